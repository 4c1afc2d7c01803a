<script setup lang="ts">
import { computed, ref } from 'vue';
import { counted } from '../../../words.js';
import type { List, Rule } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import FilterBar from '../../components/filter-bar.vue';
import ModulePage from '../../components/module-page.vue';
import SearchBox from '../../components/search-box.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useQueryText } from '../../composables/use-query-text.js';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import RuleTable from './rule-table.vue';

const SHOWN_AT_ONCE = 100;
const ORIGINS = [
  { text: 'From the policy', value: 'written' },
  { text: 'Inferred from Directus', value: 'inferred' },
];

const worker = useWorker();
const rules = useResource(() => worker.get<List<Rule>>('/rules'));
const search = useQueryText('search');
const origin = useQueryText('origin');
const shown = ref(SHOWN_AT_ONCE);

const matching = computed(() =>
  (rules.data.value?.items ?? []).filter((rule) => {
    const text = [rule.name, rule.table, rule.kind, rule.description].join(' ').toLowerCase();
    const hasOrigin = !origin.value || rule.inferred === (origin.value === 'inferred');
    return hasOrigin && text.includes(search.value?.toLowerCase() ?? '');
  }),
);
</script>

<template>
  <module-page
    title="Rules"
    icon="rule"
    about="A rule works at three points. The audit finds the rows that break it, the gate judges writes through Directus, and the backstop makes Postgres enforce it for every writer. All are checked as this page opens."
  >
    <filter-bar>
      <search-box v-model="search" label="Search rules" />
      <v-select v-model="origin" :items="ORIGINS" placeholder="Any origin" show-deselect />
    </filter-bar>
    <when-loaded v-slot="{ data }" :resource="rules">
      <rule-table v-if="matching.length" :rules="matching.slice(0, shown)" />
      <empty-state v-else-if="data.items.length" icon="search" title="No rule matches">
        Change the search or the filter.
      </empty-state>
      <empty-state v-else icon="rule" title="No rules">
        Give a field its choices in the data model, or write rules in the worker's driftstop.yaml.
      </empty-state>
      <v-button v-if="matching.length > shown" secondary @click="shown = Infinity">
        Show All {{ counted(matching.length, 'Rule') }}
      </v-button>
    </when-loaded>
  </module-page>
</template>
