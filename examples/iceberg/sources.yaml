sources:
  - metalake: lake
    catalog: ice
    iceberg:
      uri: "${UPSTREAM_URI}"
