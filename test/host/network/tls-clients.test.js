const { once } = require('node:events');
const net = require('node:net');
const tls = require('node:tls');

// As the mysql and mariadb packages do.
test('a client that upgrades its own socket may check its peer, and outlives a reset', async () => {
  sim.node('db', () => void tls.createServer((socket) => socket.on('error', () => undefined)).listen(1));
  const errors = [];
  const checks = await sim.client('app').run(async () => {
    const socket = new tls.TLSSocket(net.connect(1, 'db')).on('_tlsError', ({ code }) => errors.push(code));
    await once(socket.resume(), 'secure');
    return [
      socket.ssl.verifyError(),
      tls.checkServerIdentity('db', socket.getPeerCertificate()),
      tls.checkServerIdentity('db', { subject: { CN: 'other' } }).code,
    ];
  });
  sim.faults.reset('app', 'db');
  await sim.clock.advance(100);

  expect(checks).toEqual([null, undefined, 'ERR_TLS_CERT_ALTNAME_INVALID']);
  expect(errors).toEqual(['ECONNRESET']);
});
