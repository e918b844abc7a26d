/** The value under `key`. If there is none yet, it is what `make` gives, which is then kept. */
export function getOrMake<K, V>(map: Map<K, V> | WeakMap<K & object, V>, key: K, make: () => V): V {
  const values = map as Map<K, V>;
  if (!values.has(key)) values.set(key, make());
  return values.get(key) as V;
}
