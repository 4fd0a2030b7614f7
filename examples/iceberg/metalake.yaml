# yaml-language-server: $schema=../../metalake.schema.json
version: 1
metalake: lake

objects:
  - catalog: ice
    nestedSchemas: true
  # These two do not exist upstream yet. They are registered so that the DENY is there before the data.
  - schema: ice.sales
  - table: ice.sales.cards

users:
  - { name: etl, serviceAccount: true, roles: [writer] }
  - { name: analyst, serviceAccount: true, roles: [reader] }

roles:
  - name: writer
    grants:
      - { allow: [USE_CATALOG, USE_SCHEMA, CREATE_SCHEMA, CREATE_TABLE, MODIFY_TABLE], catalog: ice }
  - name: reader
    grants:
      - { allow: [USE_CATALOG, USE_SCHEMA, SELECT_TABLE], catalog: ice }
      - { deny: SELECT_TABLE, table: ice.sales.cards }
