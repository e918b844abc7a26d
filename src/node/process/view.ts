/** Which objects stand for a shared one, for the running code. */
export interface View {
  read(): object;
  /** All that a change must reach. */
  written(key: string | symbol): readonly object[];
}

/** An object that looks like `target`, and is whatever `view` says at each use. */
export function viewed<T extends object>(target: T, view: View, traps: ProxyHandler<T> = {}): T {
  const describe = (key: string | symbol): PropertyDescriptor | undefined => {
    for (let layer = view.read(); layer !== target; layer = Object.getPrototypeOf(layer) as object) {
      const descriptor = Reflect.getOwnPropertyDescriptor(layer, key);
      if (descriptor) return { ...descriptor, configurable: true };
      if (!Object.prototype.isPrototypeOf.call(target, layer)) return undefined;
    }
    return Reflect.getOwnPropertyDescriptor(target, key);
  };
  return new Proxy(target, {
    get: (_, key): unknown => Reflect.get(view.read(), key),
    has: (_, key) => Reflect.has(view.read(), key),
    ownKeys() {
      const layers = [view.read()];
      while (Object.prototype.isPrototypeOf.call(target, layers[0]!))
        layers.unshift(Object.getPrototypeOf(layers[0]) as object);
      return [...new Set(layers.flatMap((layer) => Reflect.ownKeys(layer)))];
    },
    getOwnPropertyDescriptor: (_, key) => describe(key),
    set: (_, key, value) => view.written(key).every((layer) => Reflect.set(layer, key, value)),
    deleteProperty: (_, key) => view.written(key).every((layer) => Reflect.deleteProperty(layer, key)),
    defineProperty(_, key, descriptor) {
      // The language lets a proxy promise that a property is fixed only if its target's is.
      const layers = descriptor.configurable === false ? [target] : view.written(key);
      return layers.every((layer) => Reflect.defineProperty(layer, key, descriptor));
    },
    ...traps,
  });
}
