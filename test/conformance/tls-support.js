'use strict';

// A pre-shared key lets real Node shake hands with no certificate.

const { HOST } = require('./support');

const psk = Buffer.alloc(16, 1);
const SHARED = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
const SERVER = { ...SHARED, pskCallback: () => psk };
const CLIENT = {
  ...SHARED,
  host: HOST,
  pskCallback: () => ({ psk, identity: 'client' }),
  checkServerIdentity: () => undefined,
};

module.exports = { CLIENT, SERVER };
