<script setup lang="ts">
import { computed } from 'vue';
import { titled } from '../../../words.js';
import { SEVERITIES } from '../../../worker/answers.js';
import type { Finding, List } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import FilterBar from '../../components/filter-bar.vue';
import ModulePage from '../../components/module-page.vue';
import NoAuditState from '../../components/no-audit-state.vue';
import OmissionNotice from '../../components/omission-notice.vue';
import RunAuditButton from '../../components/run-audit-button.vue';
import SearchBox from '../../components/search-box.vue';
import { usePages } from '../../composables/use-pages.js';
import { useQueryText } from '../../composables/use-query-text.js';
import { useResource } from '../../composables/use-resource.js';
import { hasAudit, useStatus } from '../../composables/use-status.js';
import { useWorker } from '../../composables/use-worker.js';
import ExportButton from './export-button.vue';
import FindingTable from './finding-table.vue';

const worker = useWorker();
const { data: status } = useStatus();
const search = useQueryText('search');
const severity = useQueryText('severity');
const table = useQueryText('table');
const state = useQueryText('state');

const filters = computed(() => ({
  search: search.value,
  severity: severity.value,
  table: table.value,
  state: state.value,
}));
const isFiltered = computed(() => Object.values(filters.value).some(Boolean));
const findings = usePages<List<Finding>>('/findings', () => filters.value);

const { data: tables } = useResource(async () => {
  const all = await worker.allPages<Finding>('/findings', { state: state.value });
  return [...new Set(all.flatMap((finding) => finding.table ?? []))].sort();
}, state);

const choices = (values: readonly string[]) =>
  values.map((value) => ({ text: titled(value), value }));

async function filteredIds() {
  if (!isFiltered.value) return null;
  return (await worker.allPages<Finding>('/findings', filters.value)).map(({ id }) => id);
}
</script>

<template>
  <module-page
    title="Findings"
    icon="troubleshoot"
    about="What the audits found, worst first. The export audits again, and has a line for each offending row of the findings that the filters let through."
  >
    <template #actions>
      <export-button :ids="filteredIds" />
      <run-audit-button />
    </template>
    <filter-bar>
      <search-box v-model="search" label="Search findings" />
      <v-select
        v-model="severity"
        :items="choices(SEVERITIES)"
        placeholder="Any severity"
        show-deselect
      />
      <v-select v-model="table" :items="tables ?? []" placeholder="Any collection" show-deselect />
      <v-select
        :model-value="state ?? 'open'"
        :items="choices(['open', 'resolved', 'all'])"
        @update:model-value="state = $event === 'open' ? null : $event"
      />
    </filter-bar>
    <omission-notice :omissions="status?.unchecked ?? []" />
    <finding-table :findings
      ><template #empty>
        <empty-state v-if="isFiltered" icon="search" title="No finding matches">
          Change the search or the filters.
          <template #append
            ><v-button to="/driftstop/findings" :active="false">Clear Filters</v-button></template
          >
        </empty-state>
        <empty-state
          v-else-if="status && hasAudit(status)"
          icon="check"
          type="success"
          title="No open findings"
        >
          The rules that the last audit checked are all kept.
        </empty-state>
        <no-audit-state v-else-if="status" /> </template
    ></finding-table>
  </module-page>
</template>
