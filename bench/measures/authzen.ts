import { basic } from '../api.ts';
import type { Pace, Stage } from '../stage.ts';
import { Gunner, shot } from '../traffic.ts';
import { METALAKE } from '../workload.ts';
import { compareWithBare } from './single.ts';

export async function measureAuthzen({ server, questions }: Stage, pace: Pace): Promise<void> {
  const shots = questions.map(({ user, action, table, allowed }) =>
    shot(
      `/${METALAKE}/access/v1/evaluation`,
      basic(user.name),
      {
        subject: { type: 'user', id: user.name },
        action: { name: action },
        resource: { type: 'table', id: table.fullName },
      },
      (body) => body.startsWith(allowed ? '{"decision":true' : '{"decision":false'),
    ),
  );
  await compareWithBare('single AuthZEN evaluations', pace, { must: 0.4, aim: 0.5 }, new Gunner(server.url, shots));
}
