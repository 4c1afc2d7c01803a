import { definePanel } from '@directus/extensions-sdk';
import FindingsPanel from './findings-panel.vue';

export default definePanel({
  id: 'driftstop-findings',
  name: 'Driftstop Findings',
  icon: 'fact_check',
  description: 'The open findings by severity, and the worst of them',
  component: FindingsPanel,
  options: null,
  minWidth: 18,
  minHeight: 10,
});
