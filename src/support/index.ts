// Helpers that know nothing of simulation: checks of arguments, text, copies, hashes and the real clock.

export { UsageError } from './errors';
