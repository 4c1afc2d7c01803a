import { defineOperationApp } from '@directus/extensions-sdk';

export default defineOperationApp({
  id: 'driftstop-audit',
  name: 'Run Driftstop Audit',
  icon: 'fact_check',
  description: 'Audit the data, and take the reject path if it breaks its rules',
  overview: ({ collections, fail_on }) => [
    { label: 'Collections', text: [collections ?? []].flat().join(', ') || 'All' },
    { label: 'Rejects on', text: String(fail_on ?? 'error') },
  ],
  options: [
    {
      field: 'collections',
      name: 'Collections',
      type: 'json',
      meta: {
        width: 'half',
        interface: 'tags',
        options: { placeholder: 'All', presets: ['{{$trigger.body.collection}}'] },
        note: 'The preset stands for the collection whose button was pressed.',
      },
    },
    {
      field: 'fail_on',
      name: 'Reject On',
      type: 'string',
      schema: { default_value: 'error' },
      meta: {
        width: 'half',
        interface: 'select-dropdown',
        options: {
          choices: [
            { text: 'Errors', value: 'error' },
            { text: 'Errors and warnings', value: 'warning' },
            { text: 'Any finding', value: 'info' },
          ],
        },
        note: 'A rule that cannot be checked always rejects.',
      },
    },
  ],
});
