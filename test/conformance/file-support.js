'use strict';

const fs = require('node:fs');
const os = require('node:os');

/**
 * Makes programs of functions `(log, at, attempt)`, each in an empty folder: a real one, or a volume.
 * `at(name)` is a path in it. `attempt(work)` logs what `work` gives, or the whole of its error.
 */
function inFolder(programs) {
  const wrap = (program) => async (log) => {
    const isSimulated = typeof sim !== 'undefined';
    if (isSimulated) sim.volume('/volume');
    const folder = fs.realpathSync(fs.mkdtempSync(`${isSimulated ? '/volume' : os.tmpdir()}/files-`));
    const note = (...values) => log(JSON.stringify(values).replaceAll(folder, '~'));
    const attempt = async (work) => {
      try {
        note(await work());
      } catch ({ code, errno, syscall, path, dest, message }) {
        note(code?.startsWith('ERR_') ? code : { code, errno, syscall, path, dest, message });
      }
    };
    process.umask(0o022);
    await program(note, (name = '') => (name ? `${folder}/${name}` : folder), attempt);
    fs.rmSync(folder, { recursive: true });
  };
  return Object.fromEntries(Object.entries(programs).map(([name, program]) => [name, wrap(program)]));
}

/** The ways to call a function of `fs`, by its name. */
const FORMS = {
  sync: (name, ...args) => fs[`${name}Sync`](...args),
  callback: (name, ...args) =>
    new Promise((resolve, reject) =>
      fs[name](...args, (error, value) => (error ? reject(error) : resolve(value))),
    ),
  promise: (name, ...args) => fs.promises[name](...args),
};

/** Makes three programs of each, which get a form's `call`, and `show` to attempt one. */
function inEachForm(programs) {
  const entries = Object.entries(programs).flatMap(([name, program]) =>
    Object.entries(FORMS).map(([form, call]) => [
      `${name} (${form})`,
      (log, at, attempt) =>
        program({ log, at, attempt, call, show: (...args) => attempt(() => call(...args)) }),
    ]),
  );
  return inFolder(Object.fromEntries(entries));
}

module.exports = { inEachForm, inFolder };
