import { faultSchedule, simTest } from 'jest-faultline';
import { mailServer, objectStore, paymentApi } from './stand-ins';

simTest('an order is charged once', { faults: faultSchedule(), runs: 20, seed: 1 }, async (sim) => {
  const charges = new Set<string>();
  const objects = new Map<string, Buffer>();
  const mails: string[] = [];
  sim.client('api.payments.example', () => paymentApi(charges).listen(443));
  sim.client('s3', () => objectStore(objects).listen(80));
  sim.client('mail', () => mailServer(mails).listen(25));

  const env = { PORT: '80', S3_ENDPOINT: 'http://s3', SMTP_HOST: 'mail' };
  sim.node('api', (node) => node.main('../src/main'), { env });

  const succeeds = async (method: string, path: string) =>
    (await fetch(`http://api${path}`, { method, signal: AbortSignal.timeout(8_000) })).ok;
  await sim.withoutFaults(() => sim.until(() => succeeds('GET', '/health')));

  await sim.until(() => succeeds('PUT', '/orders/1'));
  expect(charges.size).toBe(1);
  expect([...objects.keys()]).toEqual(['/receipts/1']);
  expect(mails).not.toEqual([]);
});
