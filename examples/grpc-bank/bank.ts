import { type handleUnaryCall, Server, ServerCredentials } from '@grpc/grpc-js';
import { Bank, type Charge } from './protocol';

/** `ledger` stands for the bank's database, which outlives a crash. */
export function serve(ledger: Charge[]) {
  const charge: handleUnaryCall<Charge, { number: number }> = ({ request }, reply) => {
    const earlier = request.key ? ledger.findIndex(({ key }) => key === request.key) : -1;
    reply(null, { number: earlier < 0 ? ledger.push(request) : earlier + 1 });
  };
  const server = new Server();
  server.addService(Bank.service, { charge });
  server.bindAsync('0.0.0.0:50051', ServerCredentials.createInsecure(), (error) => {
    if (error) throw error;
  });
}
