<script setup lang="ts">
import { computed } from 'vue';
import type { Finding, List, Vocabulary } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import ModulePage from '../../components/module-page.vue';
import NoAuditState from '../../components/no-audit-state.vue';
import PageSection from '../../components/page-section.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useQueryText } from '../../composables/use-query-text.js';
import { useResource } from '../../composables/use-resource.js';
import { hasAudit, useStatus } from '../../composables/use-status.js';
import { useWorker } from '../../composables/use-worker.js';
import { isAbout } from '../../vocabularies.js';
import FixForm from './fix-form.vue';
import FixHistory from './fix-history.vue';

const worker = useWorker();
const { data: status } = useStatus();
const wanted = useQueryText('rule');

const columns = useResource(async () => {
  const [findings, vocabularies] = await Promise.all([
    worker.allPages<Finding>('/findings'),
    worker.get<List<Vocabulary>>('/vocabularies'),
  ]);
  return vocabularies.items
    .filter((vocabulary) => findings.some((finding) => isAbout(finding, vocabulary)))
    .map(({ rule, table, column }) => ({ value: rule, text: `${table}.${column}` }));
});
const chosen = computed(() => {
  const all = columns.data.value ?? [];
  return all.find(({ value }) => value === wanted.value) ?? all[0];
});
</script>

<template>
  <module-page
    title="Fix"
    icon="healing"
    about="A fix replaces stray values in one transaction, and keeps the old ones for an undo. It writes straight to Postgres, so no flow runs and no revision is made."
  >
    <when-loaded v-slot="{ data }" :resource="columns">
      <template v-if="chosen">
        <page-section v-if="data.length > 1" title="Column">
          <v-select
            :model-value="chosen.value"
            :items="data"
            @update:model-value="wanted = $event"
          />
        </page-section>
        <page-section :title="`Stray Values in ${chosen.text}`">
          <fix-form :key="chosen.value" :rule="chosen.value" />
        </page-section>
      </template>
      <empty-state
        v-else-if="status && hasAudit(status)"
        icon="check"
        type="success"
        title="Nothing to fix"
      >
        The last audit found no stray or missing value. Anything else is under Findings.
      </empty-state>
      <no-audit-state v-else-if="status" />
      <page-section title="Earlier Fixes"><fix-history brief /></page-section>
    </when-loaded>
  </module-page>
</template>
