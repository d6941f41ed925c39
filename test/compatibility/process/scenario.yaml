format: 1
request:
  parts: { id: timed, text: lamp }
calls:
  - { invoke: reserve, delay: 90s, parts: { id: timed, text: reservation } }
  - { invoke: charge, parts: { id: timed, text: payment } }
  - { partnerLink: bank, operation: settle, fault: failed, body: No funds }
