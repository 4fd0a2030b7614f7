import { testPlanCommand } from '../support/sources/pushdown-contract.ts';
import { createPostgresWarehouse } from '../support/sources/warehouse.ts';

testPlanCommand(createPostgresWarehouse);
