import { savesOf } from './keeps-promises';
import { byHand, nedb, writeFileAtomic } from './stores';
import { workers } from '../lockfile/workers';
const cases = { full: savesOf(byHand()), file: savesOf(byHand('file')), folder: savesOf(byHand('folder')),
 wfa: savesOf(writeFileAtomic()), wfaBehind: savesOf(writeFileAtomic(), {mayFallBehind:true}), wfaNoSync: savesOf(writeFileAtomic({fsync:false}), {mayFallBehind:true}), wfaFolder: savesOf(writeFileAtomic({thenSyncsFolder:true})),
 nedb: savesOf(nedb()), nedbBehind: savesOf(nedb(), {mayFallBehind:true}), nedbC: savesOf(nedb({thenCompacts:true})),
 lockCrash: workers(['crash']), lockPause: workers(['pause']), lockSkew: workers(['clockSkew']) };
test.each(Object.keys(cases))('%s', async (n) => { const t = process.cpuUsage(); const r = await cases[n].check({ seed: 1, runs: n=='full'||n=='lockCrash' ? 1000: 200 });
 require('fs').appendFileSync('/tmp/scratch-files/out', `${n} ${r.passed} runs ${r.runs} cpu ${process.cpuUsage(t).user/1e6} ${JSON.stringify(r.failure?.faults)} ${r.failure?.error.message.slice(0,200)}\n${n=='file'||n=='lockCrash'||n=='nedbBehind'?r.report??'':''}\n`); }, 100000);
