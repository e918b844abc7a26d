import { credentials } from '@grpc/grpc-js';
import { promisify } from 'node:util';
import { Bank, type Charge } from './protocol';

/** The usual advice: wait for a connection, and try again on UNAVAILABLE. But such a call may have been carried out. */
const SERVICE_CONFIG = {
  methodConfig: [
    {
      name: [{ service: 'shop.Bank' }],
      waitForReady: true,
      retryPolicy: {
        maxAttempts: 5,
        initialBackoff: '0.1s',
        maxBackoff: '2s',
        backoffMultiplier: 2,
        retryableStatusCodes: ['UNAVAILABLE'],
      },
    },
  ],
};

export function connect(): (charge: Charge) => Promise<unknown> {
  const bank = new Bank('bank:50051', credentials.createInsecure(), {
    'grpc.service_config': JSON.stringify(SERVICE_CONFIG),
    'grpc.keepalive_time_ms': 10_000,
  });
  return promisify(bank.charge.bind(bank));
}
