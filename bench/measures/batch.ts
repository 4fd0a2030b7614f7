import { basic, check, ref } from '../api.ts';
import { casbinFor } from '../peers/casbin.ts';
import { cedarFor } from '../peers/cedar.ts';
import type { Question } from '../questions.ts';
import { times } from '../random.ts';
import { describeTraffic, figure, printRow } from '../report.ts';
import type { Pace, Stage } from '../stage.ts';
import { interleave, median } from '../statistics.ts';
import { Gunner, type Shot, shot, type Traffic } from '../traffic.ts';
import { METALAKE } from '../workload.ts';

const BATCH = 1000;
// One batch is always waiting while another is answered.
const CONNECTIONS = 2;
const CHECKS = `query($items: [CheckInput!]!) { checks(metalake: "${METALAKE}", items: $items) { allowed } }`;

function batchShot(questions: readonly Question[]): Shot {
  const items = questions.map(({ user, action, table }) => ({
    action,
    object: ref(table),
    subject: { user: user.name },
  }));
  const right = JSON.stringify({ data: { checks: questions.map(({ allowed }) => ({ allowed })) } });
  return shot('/graphql', basic('admin'), { query: CHECKS, variables: { items } }, (body) => body === right);
}

function inProcess(
  name: string,
  decides: (question: Question) => boolean,
  questions: readonly Question[],
  ms: number,
): () => Promise<number> {
  let next = 0;
  return async () => {
    const began = performance.now();
    let count = 0;
    for (; performance.now() - began < ms; count++) {
      const question = questions[next++ % questions.length];
      check(question !== undefined && decides(question) === question.allowed, `${name}, question ${next}`);
    }
    return (count / (performance.now() - began)) * 1000;
  };
}

export async function measureBatch({ server, questions, workload }: Stage, { rounds, roundMs }: Pace): Promise<void> {
  const gunner = new Gunner(
    server.url,
    times(Math.floor(questions.length / BATCH), (at) => batchShot(questions.slice(at * BATCH, (at + 1) * BATCH))),
  );
  await gunner.fireEachOnce(CONNECTIONS);
  const traffic: Traffic[] = [];
  const contenders = {
    async ours() {
      const round = await gunner.fireFor(CONNECTIONS, roundMs);
      traffic.push(round);
      return round.perSecond * BATCH;
    },
    down: inProcess('Casbin', await casbinFor(workload, 'from the user'), questions, roundMs),
    up: inProcess('Casbin', await casbinFor(workload, 'from the object'), questions, roundMs),
    cedar: inProcess('Cedar', cedarFor(workload), questions, roundMs),
  };
  const [_warmUp, ...results] = await interleave(rounds + 1, contenders);
  const rate = (name: keyof typeof contenders): string => `${figure(median(results.map((round) => round[name])))}/s`;
  printRow(
    '`checks` of 1,000 over HTTP, against Casbin in process',
    results.map(({ ours, up, down }) => ours / Math.max(up, down)),
    `${rate('ours')} (batches: ${describeTraffic(traffic.slice(1))}); against the better of ${rate('up')} and ${rate('down')}`,
    { must: 5, aim: 20 },
  );
  printRow(
    'the same, against Cedar in process',
    results.map(({ ours, cedar }) => ours / cedar),
    `against ${rate('cedar')}`,
  );
}
