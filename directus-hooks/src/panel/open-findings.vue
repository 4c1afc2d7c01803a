<script setup lang="ts">
import OmissionNotice from '../module/components/omission-notice.vue';
import SeverityCounts from '../module/components/severity-counts.vue';
import SideNote from '../module/components/side-note.vue';
import WhenLoaded from '../module/components/when-loaded.vue';
import { useResource } from '../module/composables/use-resource.js';
import { hasAudit, useStatus } from '../module/composables/use-status.js';
import { useWorker } from '../module/composables/use-worker.js';
import { colorOf, SEVERITY_LOOKS } from '../module/tones.js';
import type { Finding, List } from '../worker/answers.js';

const MOST_LISTED = 10;

const worker = useWorker();
const status = useStatus();
const { data: worst } = useResource(() =>
  worker.get<List<Finding>>('/findings', { limit: MOST_LISTED }),
);
</script>

<template>
  <when-loaded v-slot="{ data }" :resource="status">
    <severity-counts v-if="hasAudit(data)" :counts="data.open" />
    <side-note v-else>No audit has finished. Run one in the Driftstop module.</side-note>
    <omission-notice :omissions="data.unchecked" />
    <router-link
      v-for="{ id, severity, message } in worst?.items"
      :key="id"
      :to="`/driftstop/findings/${id}`"
      class="finding"
    >
      <v-icon
        small
        :name="SEVERITY_LOOKS[severity].icon"
        :color="colorOf(SEVERITY_LOOKS[severity].tone)"
      />
      {{ message }}
    </router-link>
  </when-loaded>
</template>

<style scoped>
.finding {
  display: flex;
  gap: 0.5rem;
}

.finding:hover {
  color: var(--theme--foreground-accent);
}
</style>
