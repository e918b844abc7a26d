'use strict';

// Each resolver asks only a name server that the program itself runs on loopback.

const dgram = require('node:dgram');
const { Resolver } = require('node:dns').promises;
const { HOST, event } = require('./support');

const word = (n) => [n >> 8, n & 255];
const label = (text) => [text.length, ...Buffer.from(text)];
/** Points at the name in the question. */
const ASKED = [0xc0, 12];
const TYPES = { A: 1, NS: 2, CNAME: 5, PTR: 12, MX: 15, TXT: 16, AAAA: 28, SRV: 33 };

function replyTo(query, rcode, records) {
  const question = query.subarray(12, query.indexOf(0, 12) + 5);
  const head = [query[0], query[1], 0x81, 0x80 | rcode, 0, 1, ...word(records.length), 0, 0, 0, 0];
  const answers = records.flatMap(([type, data]) => [
    ...ASKED,
    ...word(TYPES[type]),
    0,
    1,
    0,
    0,
    0,
    30,
    ...word(data.length),
    ...data,
  ]);
  return Buffer.from([...head, ...question, ...answers]);
}

/** `ask` gets a resolver whose server answers with `records`, or not at all if there is no `rcode`. */
const asking = (rcode, records, ask) => async (log) => {
  const server = dgram.createSocket('udp4');
  server.on(
    'message',
    (query, { port }) => rcode === undefined || server.send(replyTo(query, rcode, records), port, HOST),
  );
  await event(server.bind(0, HOST), 'listening');
  const resolver = new Resolver({ timeout: rcode === undefined ? 50 : 5_000, tries: 1 });
  resolver.setServers([`${HOST}:${server.address().port}`]);
  log(await ask(resolver).catch(({ code, syscall, hostname }) => [code, syscall, hostname]));
  server.close();
};

/** Later releases of Node add the record's type. */
const untyped = (records) => records.map((record) => ({ ...record, type: undefined }));
const NAME = 'shop.test';
const mail = [...label('mail'), ...ASKED];

module.exports = {
  'A records come from the chosen server': asking(
    0,
    [
      ['A', [127, 0, 0, 7]],
      ['A', [127, 0, 0, 8]],
    ],
    (r) => r.resolve4(NAME, { ttl: true }),
  ),
  'AAAA records': asking(0, [['AAAA', [...Array(15).fill(0), 1]]], (r) => r.resolve6(NAME)),
  'SRV records': asking(
    0,
    [['SRV', [0, 1, 0, 2, ...word(8080), ...label('api'), ...label('test'), 0]]],
    (r) => r.resolveSrv(NAME).then(untyped),
  ),
  'MX records': asking(0, [['MX', [0, 10, ...mail]]], (r) => r.resolveMx(NAME).then(untyped)),
  'TXT records': asking(0, [['TXT', [...label('a=1'), ...label('b')]]], (r) => r.resolveTxt(NAME)),
  'NS records': asking(0, [['NS', mail]], (r) => r.resolveNs(NAME)),
  'a CNAME record': asking(0, [['CNAME', mail]], (r) => r.resolveCname(NAME)),
  'PTR records': asking(0, [['PTR', mail]], (r) => r.resolvePtr(NAME)),
  'a name that does not exist': asking(3, [], (r) => r.resolve4(NAME)),
  'a name with no such record': asking(0, [], (r) => r.resolve4(NAME)),
  'a server that fails': asking(2, [], (r) => r.resolve4(NAME)),
  'a server that is silent': asking(undefined, [], (r) => r.resolve4(NAME)),
  'a query that is cancelled': asking(undefined, [], (r) => {
    const answer = r.resolve4(NAME);
    r.cancel();
    return answer;
  }),
};
