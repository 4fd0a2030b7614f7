# yaml-language-server: $schema=../metalake.schema.json
# The metalake that `npm start` loads.
version: 1
metalake: demo
comment: A small company to try Lakegate on
owner: admin

objects:
  - catalog: hive
    comment: The warehouse
  - schema: hive.hr
    comment: Staff records
    owner: hr_lead
  - table: hive.hr.employees
    comment: Who works here
  - table: hive.hr.salaries
    comment: What they earn
  - schema: hive.sales
    comment: Orders and the people who place them
  - table: hive.sales.customers
    comment: Names and addresses
  - view: hive.sales.daily_revenue
    comment: Orders less refunds, by day
  - table: hive.sales.orders
    comment: One row for each order
  - table: hive.sales.refunds
    comment: One row for each refund
  - catalog: kafka
    comment: Event streams
    owner: engineer
  - schema: kafka.prod
    comment: The production cluster
  - topic: kafka.prod."orders.v1"
    comment: An event for each order
  - catalog: ml
    comment: Models and their training data
  - schema: ml.churn
    comment: Which customers will leave
  - model: ml.churn.predictor
    comment: Scores each customer
  - fileset: ml.churn.training_data
    comment: Weekly extracts
  - tag: pii
    comment: Personal data

users: [admin, analyst, auditor, contractor, engineer, etl_bot, hr_lead, scientist]

groups:
  - name: analysts
    members: [analyst, contractor, scientist]
    roles: [sales_reader]
  - name: compliance
    members: [auditor]
    roles: [access_reviewer]
  - name: contractors
    members: [contractor]
    roles: [no_personal_data]
  - name: data_science
    members: [scientist]
    roles: [model_builder]
  - name: engineering
    members: [engineer, etl_bot]
    roles: [pipeline_writer]
  - name: people_team
    members: [hr_lead]
    roles: [warehouse_user]

roles:
  - name: access_reviewer
    comment: Sees all access, and no data
    grants:
      - {allow: [INSPECT_ACCESS], metalake: demo}
  - name: model_builder
    comment: Trains and publishes models
    grants:
      - {allow: [USE_CATALOG, USE_SCHEMA, READ_FILESET, REGISTER_MODEL, USE_MODEL, LINK_MODEL_VERSION], catalog: ml}
  - name: no_personal_data
    comment: Keeps outside staff away from personal data
    grants:
      - {deny: [SELECT_TABLE, MODIFY_TABLE], table: hive.sales.customers}
  - name: pipeline_writer
    comment: Loads order events into the warehouse
    grants:
      - {allow: [USE_CATALOG], catalog: hive}
      - {allow: [USE_SCHEMA, CREATE_TABLE, MODIFY_TABLE], schema: hive.sales}
      - {allow: [USE_CATALOG, USE_SCHEMA, CONSUME_TOPIC], catalog: kafka}
  - name: sales_reader
    comment: Reads everything in sales
    grants:
      - {allow: [USE_CATALOG], catalog: hive}
      - {allow: [USE_SCHEMA, SELECT_TABLE, SELECT_VIEW], schema: hive.sales}
  - name: warehouse_user
    comment: Reaches the warehouse
    grants:
      - {allow: [USE_CATALOG], catalog: hive}

expect:
  - {user: analyst, can: READ, table: hive.sales.customers}
  - {group: contractors, cannot: [READ, WRITE], table: hive.sales.customers}
  - {group: analysts, cannot: READ, table: hive.hr.salaries}
  - {user: auditor, can: INSPECT, metalake: demo}
