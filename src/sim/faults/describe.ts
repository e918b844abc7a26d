import type { Fault } from './types';
import { kindOf } from './registry';

/** A fault in words, without its time. Safe to print on a terminal. */
export function describeFault(fault: Fault): string {
  return kindOf(fault).describe(fault);
}
