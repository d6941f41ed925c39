format: 1
rootSite: shop
partners:
  courier: { site: stock }
constraints:
  data:
    - partner: bank
      never: [surveyor]
recovery:
  - invoke: settle
    idempotent: true
    faults: { failed: system }
    on:
      system: { retryUntil: { times: 1, every: 1h } }
