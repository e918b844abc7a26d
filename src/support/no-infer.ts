/** Keeps `T` from being inferred here, as `NoInfer` does from TypeScript 5.4 on. */
export type Given<T> = [T][T extends unknown ? 0 : never];
