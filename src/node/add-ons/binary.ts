// What an add-on can do, judged by the functions that its binary imports.

import fs from 'node:fs';
import path from 'node:path';

/** In order of reach. One that `opens` files may do so only when it is handed a path, as sharp does. */
const ABILITIES = [
  [
    'connects',
    /^(connect|listen|sendto|getaddrinfo|WSAConnect|uv_(tcp|pipe)_connect|uv_listen|uv_udp_send)$/,
  ],
  ['starts', /^(execv[ep]?|execl[ep]?|posix_spawnp?|popen|system|uv_spawn|CreateProcess[AW])$/],
  ['stores', /^((uv_fs_)?f(data)?sync|msync|flock|ftruncate(64)?|pwrite(64)?|FlushFileBuffers)$/],
  [
    'opens',
    /^((f|uv_fs_)?open(at)?(64)?|__open(64)?_2|creat(64)?|unlink(at)?|remove|rename|mkdir|CreateFile[AW])$|basic_(filebuf|o?fstream)/,
  ],
] as const;

export type Ability = (typeof ABILITIES)[number][0] | 'computes';

/** These import everything, whatever is asked of them. An add-on's own imports show how it uses the first kind. */
const RUNTIME_LIBRARY = /^(ld-|lib(c|m|dl|rt|pthread|util|gcc_s|atomic|gomp|stdc\+\+|c\+\+|node)\.)/;
const COMPUTING_LIBRARY = /^lib(vips|cairo|pango|rsvg|glib|gobject|gio|crypto|ssl|xml2|xslt|opencv|onnx)/;

const ELF_64_LITTLE_ENDIAN = '7f454c460201';
const [DYNAMIC, DYNAMIC_SYMBOLS, NEEDED] = [6, 11, 1];

interface Imports {
  readonly functions: string[];
  readonly libraries: string[];
}

function elfImports(bytes: Buffer): Imports {
  const long = (at: number): number => Number(bytes.readBigUInt64LE(at));
  const section = (index: number): number => long(0x28) + index * bytes.readUInt16LE(0x3a);
  const imports: Imports = { functions: [], libraries: [] };
  for (let index = 0; index < bytes.readUInt16LE(0x3c); index++) {
    const header = section(index);
    const type = bytes.readUInt32LE(header + 4);
    if (type !== DYNAMIC && type !== DYNAMIC_SYMBOLS) continue;
    const names = long(section(bytes.readUInt32LE(header + 0x28)) + 0x18);
    const nameAt = (at: number): string => bytes.toString('latin1', names + at, bytes.indexOf(0, names + at));
    const start = long(header + 0x18);
    for (let at = start; at < start + long(header + 0x20); at += long(header + 0x38)) {
      if (type === DYNAMIC && long(at) === NEEDED) imports.libraries.push(nameAt(long(at + 8)));
      const isImported = type === DYNAMIC_SYMBOLS && bytes.readUInt16LE(at + 6) === 0;
      if (isImported) imports.functions.push(nameAt(bytes.readUInt32LE(at)));
    }
  }
  return imports;
}

/** macOS and Windows keep each import's name between zero bytes, and macOS puts `_` before it. */
function importsOf(file: string): Imports {
  const bytes = fs.readFileSync(file);
  if (bytes.toString('hex', 0, 6) === ELF_64_LITTLE_ENDIAN) return elfImports(bytes);
  const name = process.platform === 'darwin' ? /(?<=\0_)\w{4,40}(?=[\0$])/g : /(?<=\0)\w{4,40}(?=\0)/g;
  return { functions: bytes.toString('latin1').match(name) ?? [], libraries: [] };
}

/** The file from which this process loaded a library. Its name may go on, as `libpq.so.5.15` does. */
function loadedFile(library: string): string | undefined {
  const files = fs.readFileSync('/proc/self/maps', 'utf8').match(/\/.*/g) ?? [];
  const stem = path.basename(library).replace(/\.so\b.*/, '');
  return files.find((file) => path.basename(file).replace(/(-[\d.]+)?\.so\b.*/, '') === stem);
}

/** For an add-on that is loaded. What the libraries that it links can do, such as libpq, it can do too. */
export function abilityOf(file: string): Ability {
  const { functions, libraries } = importsOf(file);
  const linked = libraries.filter((name) => !RUNTIME_LIBRARY.test(name));
  const reached = linked.flatMap((name) => {
    const library = COMPUTING_LIBRARY.test(name) ? undefined : loadedFile(name);
    return library ? importsOf(library).functions : ['open'];
  });
  const all = [...functions, ...reached];
  return ABILITIES.find(([, names]) => all.some((name) => names.test(name)))?.[0] ?? 'computes';
}
