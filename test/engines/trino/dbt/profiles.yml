shop:
  target: test
  outputs:
    test:
      type: trino
      method: none
      host: 127.0.0.1
      port: "{{ env_var('TRINO_PORT') | as_number }}"
      user: "{{ env_var('TRINO_USER') }}"
      database: "{{ env_var('TRINO_CATALOG') }}"
      schema: marts
      threads: 1
