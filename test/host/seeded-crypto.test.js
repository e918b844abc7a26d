const { scenario } = require('jest-faultline');
const { resolveObjectURL } = require('node:buffer');
const crypto = require('node:crypto');
const { promisify } = require('node:util');
const vm = require('node:vm');

const { subtle } = crypto.webcrypto;
const { RSA_PKCS1_PSS_PADDING, RSA_PKCS1_PADDING, RSA_NO_PADDING } = crypto.constants;
const data = Buffer.from('claims');

/** What `make` gives in a node, once it is known to follow the seed. */
async function seeded(make) {
  const results = [];
  const app = scenario({}, async (sim) => void results.push(await sim.client('a').run(make)));
  for (const seed of [1, 1, 2]) expect((await app.run({ seed })).error).toBeUndefined();
  const [first, again, other] = results.map((each) => (typeof each === 'string' ? each : Buffer.from(each)));
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
  return first;
}

const rsa = crypto.generateKeyPairSync('rsa', { modulusLength: 1024 });
const curve = (namedCurve) => crypto.generateKeyPairSync('ec', { namedCurve });
const restricted = { hashAlgorithm: 'sha384', mgf1HashAlgorithm: 'sha1', saltLength: 9 };

describe.each([
  ['P-256', 'sha256', curve('P-256'), {}],
  ['P-256 and a longer hash', 'sha512', curve('P-256'), { dsaEncoding: 'ieee-p1363' }],
  ['P-521', 'RSA-SHA256', curve('P-521'), {}],
  ['a Brainpool curve', 'sha1', curve('brainpoolP256r1'), { dsaEncoding: 'ieee-p1363' }],
  ['PSS', 'sha256', rsa, { padding: RSA_PKCS1_PSS_PADDING }],
  [
    'PSS and an odd modulus',
    'sha256',
    crypto.generateKeyPairSync('rsa', { modulusLength: 1025 }),
    { padding: RSA_PKCS1_PSS_PADDING, saltLength: 32 },
  ],
  [
    'a key for PSS alone',
    'sha384',
    crypto.generateKeyPairSync('rsa-pss', { modulusLength: 1024, ...restricted }),
    {},
  ],
])('a signature with %s', (_, hash, { privateKey, publicKey }, options) => {
  const key = { ...options, key: privateKey.export({ format: 'pem', type: 'pkcs8' }) };
  test.each([
    ['at once', () => crypto.sign(hash, data, { ...options, key: privateKey })],
    ['with a callback', () => promisify(crypto.sign)(hash, data, key)],
    ['as a stream', () => crypto.createSign(hash).update('cla').end('696d73', 'hex').sign(key)],
  ])('%s', async (_, sign) => {
    expect(crypto.verify(hash, data, { ...options, key: publicKey }, await seeded(sign))).toBe(true);
  });
});

test.each([{}, { oaepHash: 'sha256', oaepLabel: data }])('OAEP with %j', async (options) => {
  const sealed = await seeded(() => crypto.publicEncrypt({ ...options, key: rsa.publicKey }, data));
  expect(crypto.privateDecrypt({ ...options, key: rsa.privateKey }, sealed)).toEqual(data);
});

test('PKCS #1 encryption', async () => {
  const sealed = await seeded(() =>
    crypto.publicEncrypt({ key: rsa.publicKey, padding: RSA_PKCS1_PADDING }, data),
  );
  const padded = crypto.privateDecrypt({ key: rsa.privateKey, padding: RSA_NO_PADDING }, sealed);
  expect(padded.toString('latin1')).toMatch(/^\0\x02[^\0]+\0claims$/); // eslint-disable-line no-control-regex
});

const webRsa = { modulusLength: 1024, publicExponent: Uint8Array.of(1, 0, 1), hash: 'SHA-256' };

test.each([
  { name: 'ECDSA', namedCurve: 'P-384', hash: { name: 'SHA-384' } },
  { name: 'RSA-PSS', ...webRsa, saltLength: 32 },
])("WebCrypto's $name", async (algorithm) => {
  const { privateKey, publicKey } = await subtle.generateKey(algorithm, false, ['sign', 'verify']);
  const signature = await seeded(() => subtle.sign(algorithm, privateKey, data));
  expect(await subtle.verify(algorithm, publicKey, signature, data)).toBe(true);
});

test("WebCrypto's RSA-OAEP", async () => {
  const algorithm = { name: 'RSA-OAEP', ...webRsa, label: data };
  const { privateKey, publicKey } = await subtle.generateKey(algorithm, false, [
    'encrypt',
    'decrypt',
    'wrapKey',
  ]);
  const opened = async (seal) => Buffer.from(await subtle.decrypt(algorithm, privateKey, await seeded(seal)));
  expect(await opened(() => subtle.encrypt(algorithm, publicKey, data))).toEqual(data);
  const key = await subtle.importKey('raw', data, { name: 'HMAC', hash: 'SHA-1' }, true, ['sign']);
  expect(await opened(() => subtle.wrapKey('raw', key, publicKey, algorithm))).toEqual(data);
});

test.each([
  ['a named group', () => crypto.getDiffieHellman('modp14')],
  ['a given prime', () => crypto.createDiffieHellman(crypto.getDiffieHellman('modp2').getPrime())],
  ['a new prime', () => crypto.createDiffieHellman(512)],
])('Diffie-Hellman with %s', async (_, create) => {
  await seeded(() => {
    const ours = create();
    const theirs = crypto.createDiffieHellman(ours.getPrime(), ours.getGenerator());
    const [a, b] = [ours.generateKeys(), theirs.generateKeys()];
    expect(ours.verifyError).toBe(0);
    expect(ours.computeSecret(b)).toEqual(theirs.computeSecret(a));
    return a;
  });
});

test.each([
  ['dh', { group: 'modp14' }],
  ['dh', { primeLength: 512 }],
  ['ec', { namedCurve: 'brainpoolP256r1' }],
  ['rsa-pss', { modulusLength: 1024, ...restricted }],
])('a key pair of the type %s with %j', (type, options) =>
  seeded(() => crypto.generateKeyPairSync(type, options).publicKey.export({ format: 'pem', type: 'spki' })),
);

test('a safe prime with a remainder', async () => {
  const prime = BigInt(
    await seeded(() =>
      String(crypto.generatePrimeSync(64, { safe: true, add: 12n, rem: 11n, bigint: true })),
    ),
  );
  expect([crypto.checkPrimeSync(prime), crypto.checkPrimeSync(prime >> 1n), prime % 12n]).toEqual([
    true,
    true,
    11n,
  ]);
});

test("what can't be seeded is named", async () => {
  const { privateKey } = crypto.generateKeyPairSync('dsa', { modulusLength: 1024 });
  const signs = async (sim) => sim.client('a').run(() => crypto.sign('sha1', data, privateKey));
  const named = 'Node "a" made a signature with a key of the type dsa';
  expect((await scenario({}, signs).run({ seed: 1 })).error.message).toContain(named);
  const fails = scenario({ runs: 1 }, (sim) => signs(sim).then(() => expect(1).toBe(2)));
  expect((await fails.check()).failure.report).toContain(named);
});

const READINGS = '[Math.random(), Date.now(), new Date().getFullYear(), new Date() instanceof Date].join()';
const early = vm.createContext();
test.each([
  ['a new context', () => vm.runInNewContext(READINGS)],
  ['one from before the run', () => new vm.Script(READINGS).runInContext(early)],
  [
    'a function',
    () => vm.compileFunction(`return ${READINGS}`, [], { parsingContext: vm.createContext() })(),
  ],
])('vm: %s', async (_, read) => {
  expect(await seeded(read)).toMatch(/,1735689600000,202[45],true$/);
});

test('vm: a sandbox keeps its own keys, and its own Date', () =>
  seeded(() => {
    const sandbox = { a: 1 };
    expect(vm.runInNewContext('Date', { Date: 7 })).toBe(7);
    const drawn = vm.runInNewContext('String(Math.random())', sandbox);
    expect(Object.keys(sandbox)).toEqual(['a']);
    return drawn;
  }));

test('an object URL leads to its Blob until it is revoked', () =>
  seeded(async () => {
    const url = URL.createObjectURL(new Blob(['hello']));
    expect(resolveObjectURL(url).size).toBe(5);
    expect(await (await fetch(url)).text()).toBe('hello');
    URL.revokeObjectURL(url);
    expect(resolveObjectURL(url)).toBeUndefined();
    return url;
  }));
