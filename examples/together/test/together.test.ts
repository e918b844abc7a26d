import { describeWithStores } from '../../../test/stores/servers';
import { EXAMPLES, scenarioOf } from './examples';
import { redeeming } from './redeeming';

const isLong = Boolean(process.env.LONG_TESTS);

describeWithStores('With no assertion', () => {
  // The app logs each error that a fault causes.
  beforeAll(() => void jest.spyOn(console, 'error').mockImplementation());

  test('a voucher is spent twice, and the report shows how', async () => {
    const { message } = await expect(redeeming('../src/main'))
      .toActOneAtATime()
      .catch((error) => error);
    expect(message).toMatch(/here +ann: "ok" +bob: "ok" +ann 150, bob 150/);
    expect(message).toMatch(/bob, then ann +ann: "refused" +bob: "ok" +ann 100, bob 150/);
    expect(message).toMatch(/api2 → db +select used from vouchers/);
  });

  describe.each(EXAMPLES)('$name', (example) => {
    const expectOf = (entryFile, options) => expect(scenarioOf(example, entryFile, options));

    test.each(isLong ? [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] : [1])('is found by seed %i', (seed) =>
      expectOf('../src/main', { seed }).not[example.matcher](),
    );

    test('is not in its twin', () =>
      expectOf('../src/main-fixed', { seed: 1, runs: isLong ? 1_000 : 4 })[example.matcher]());
  });
});
