version: 1
rules:
  order-status:
    {kind: vocabulary, table: orders, column: status, values: [draft, placed, shipped], required: true}
  order-channel: {kind: vocabulary, table: orders, column: channel}
  order-quantity: {kind: check, table: orders, must: quantity > 0}
  order-flow:
    kind: transition
    table: orders
    column: status
    start: [draft]
    moves: {draft: [placed], placed: [shipped]}
  one-open-order: {kind: unique, table: orders, columns: [slot], where: {status: [draft, placed]}}
  note-tone:
    {kind: vocabulary, table: notes, column: tone, values: [plain, warm, tone-0], required: true}
