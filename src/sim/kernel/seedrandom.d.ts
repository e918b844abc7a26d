declare module 'seedrandom/lib/alea' {
  import type seedrandom from 'seedrandom';

  const alea: typeof seedrandom.alea;
  export = alea;
}
