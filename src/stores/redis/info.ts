// Clients send INFO when they connect, and its reply becomes part of the run. Some of its lines tell of the real
// machine, or of where the allocator happened to find memory.

/** The head of a bulk string, in either version of the protocol, that starts with a section of INFO. */
const REPORT = /([$=])(\d+)\r\n(?=(?:txt:)?# [A-Z]\w+\r\n)/g;

const UNSTEADY = new RegExp(
  '^(os|executable|gcc_version|total_system_memory\\w*|used_memory_(?:rss|peak)\\w*|allocator_\\w+|' +
    'rss_overhead_\\w+|mem_fragmentation_\\w+|total_net_output_bytes|instantaneous_output_kbps):.*',
  'gm',
);

const STAND_INS: Readonly<Record<string, string>> = { os: 'Linux', executable: 'redis-server' };

export function steadyInfo(output: Buffer): Buffer {
  if (!output.includes('# ')) return output;
  const text = output.toString('latin1');
  let [result, done] = ['', 0];
  for (const { 0: head, 1: type, 2: size, index } of text.matchAll(REPORT)) {
    const [start, end] = [index + head.length, index + head.length + Number(size)];
    if (index < done || !text.startsWith('\r\n', end)) continue;
    const report = text
      .slice(start, end)
      .replace(UNSTEADY, (_, name: string) => `${name}:${STAND_INS[name] ?? 0}`);
    result += `${text.slice(done, index)}${type}${report.length}\r\n${report}`;
    done = end;
  }
  return Buffer.from(result + text.slice(done), 'latin1');
}
