declare module 'seedrandom/lib/alea' {
  const exported: unknown;
  export = exported;
}
