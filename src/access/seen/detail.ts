import type { StringMap } from '../../model/description.ts';
import type { DetailFact } from '../../model/facts.ts';
import { detailById } from '../../model/lookups.ts';
import { certain, readOne } from '../state/facts.ts';
import type { View } from '../view.ts';

export interface Detail extends Omit<DetailFact, 'properties'> {
  readonly properties: StringMap;
}

export function loadDetail(view: View, id: number): Promise<Detail> {
  return view.once(`detail ${id}`, async () => {
    const fact = certain(await readOne(view.facts, detailById, id));
    return { ...fact, properties: JSON.parse(fact.properties) };
  });
}
