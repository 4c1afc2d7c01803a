<script setup lang="ts">
import CodeText from '../../components/code-text.vue';
import HoldReasons from '../../components/hold-reasons.vue';
import ModulePage from '../../components/module-page.vue';
import NoAuditState from '../../components/no-audit-state.vue';
import OmissionNotice from '../../components/omission-notice.vue';
import PageSection from '../../components/page-section.vue';
import RunAuditButton from '../../components/run-audit-button.vue';
import SeverityCounts from '../../components/severity-counts.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { hasAudit, useStatus } from '../../composables/use-status.js';
import GateNotice from './gate-notice.vue';
import RunTimes from './run-times.vue';
import TrendChart from './trend-chart.vue';

const status = useStatus();
</script>

<template>
  <module-page
    title="Overview"
    icon="space_dashboard"
    about="The gate judges each write through Directus. An audit finds the rows that break a rule. A hold stops some writes until its reasons are gone."
  >
    <template #actions><run-audit-button /></template>
    <when-loaded v-slot="{ data }" :resource="status">
      <gate-notice :gate="data.gate" />
      <omission-notice :omissions="data.unchecked" />
      <div class="halves">
        <page-section title="Open Findings">
          <severity-counts v-if="hasAudit(data)" :counts="data.open" />
          <no-audit-state v-else />
          <run-times :status="data" />
        </page-section>
        <page-section title="Trend"><trend-chart /></page-section>
      </div>
      <page-section v-for="hold in data.holds" :key="hold.name" :title="`Hold: ${hold.name}`">
        <template #append
          ><code-text>{{ hold.code }}</code-text></template
        >
        <p>{{ hold.message }}</p>
        <hold-reasons :reasons="hold.details" />
      </page-section>
    </when-loaded>
  </module-page>
</template>

<style scoped>
.halves {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr));
  gap: 1.75rem;
}
</style>
