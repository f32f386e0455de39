/** From a reading of `performance.now()`, rounded to the microsecond so that it prints short. */
export function millisecondsSince(start: number): number {
  return Math.round((performance.now() - start) * 1000) / 1000;
}
