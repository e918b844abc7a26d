'use strict';

// Prints, as JSON, what each program of a file logs with no simulator loaded.

const PATIENCE = 30_000;

async function main(file) {
  const logs = {};
  for (const [name, program] of Object.entries(require(file))) {
    const log = (logs[name] = []);
    const watchdog = setTimeout(() => {
      throw new Error(`"${name}" never finished on real Node. It logged ${JSON.stringify(log)}`);
    }, PATIENCE);
    await program((...values) => void log.push(values));
    clearTimeout(watchdog);
  }
  process.stdout.write(JSON.stringify(logs), () => process.exit());
}

void main(process.argv[2]);
