// Tells whether anything that can be reached from an object has changed since it was first seen.

interface Shape {
  readonly object: Record<PropertyKey, unknown>;
  readonly prototype: unknown;
  readonly keys: readonly PropertyKey[];
  readonly values: readonly unknown[];
}

const snapshots = new WeakMap<object, Shape[]>();

function isObject(value: unknown): value is Shape['object'] {
  return Object(value) === value;
}

/** A strict function's `prototype` is state like any other, but a sloppy one's `caller` is not. */
function keysOf(object: object): PropertyKey[] {
  const keys = Reflect.ownKeys(object);
  return typeof object === 'function' ? keys.filter((key) => key !== 'caller' && key !== 'arguments') : keys;
}

/** Only the first call for `root` counts. It leaves out what the snapshots of `others` hold. */
export function remember(root: unknown, others: readonly unknown[] = []): void {
  if (!isObject(root) || snapshots.has(root)) return;
  const covered = new Set(
    others.filter(isObject).flatMap((other) => snapshots.get(other)?.map(({ object }) => object) ?? []),
  );
  const reached = new Set([root]);
  const shapes: Shape[] = [];
  for (const object of reached) {
    const keys = keysOf(object);
    const values = keys.map((key) => object[key]);
    shapes.push({ object, prototype: Object.getPrototypeOf(object), keys, values });
    for (const value of values) if (isObject(value) && !covered.has(value)) reached.add(value);
  }
  snapshots.set(root, shapes);
}

function hasShape({ object, prototype, keys, values }: Shape): boolean {
  const now = keysOf(object);
  if (now.length !== keys.length || !Object.isExtensible(object)) return false;
  for (let i = 0; i < now.length; i++) if (now[i] !== keys[i] || object[now[i]!] !== values[i]) return false;
  return Object.getPrototypeOf(object) === prototype;
}

export function isUnchanged(root: unknown): boolean {
  return isObject(root) && snapshots.get(root)?.every(hasShape) === true;
}
