// Tests that never use `sim`. The whole Jest process is timed, with the preset and without.

for (let i = 0; i < 100; i++) {
  test(`sums ${i}`, () => {
    const numbers: number[] = Array.from({ length: i }, (_, n) => n + 1);
    expect(numbers.reduce((sum, n) => sum + n, 0)).toBe((i * (i + 1)) / 2);
  });

  test(`awaits ${i}`, async () => {
    await expect(Promise.resolve({ id: i })).resolves.toEqual({ id: i });
  });
}
