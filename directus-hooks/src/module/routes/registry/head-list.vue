<script setup lang="ts">
import { shallowRef } from 'vue';
import type { Head, List, Registry, Superseded } from '../../../worker/answers.js';
import FilterBar from '../../components/filter-bar.vue';
import PagedTable from '../../components/paged-table.vue';
import SearchBox from '../../components/search-box.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import TextLink from '../../components/text-link.vue';
import { useContent } from '../../composables/use-content.js';
import { usePages } from '../../composables/use-pages.js';
import { useQueryText } from '../../composables/use-query-text.js';
import { useWorker } from '../../composables/use-worker.js';
import ActivateDialog from './activate-dialog.vue';
import RowDrawer from './row-drawer.vue';

const props = defineProps<{ registry: Registry }>();

const worker = useWorker();
const { itemRoute } = useContent();
const search = useQueryText('search');
const heads = usePages<List<Head>>('/heads', () => ({
  rule: props.registry.head_rule,
  search: search.value,
}));
const toActivate = shallowRef<Head>();
const toSupersede = shallowRef<Head>();

async function supersede(values: object) {
  const request = { rule: props.registry.head_rule, id: toSupersede.value?.id, values };
  const done = await worker.post<Superseded>('/heads/supersede', request);
  return `Row ${done.successor} supersedes row ${done.old}`;
}
</script>

<template>
  <filter-bar><search-box v-model="search" label="Search codes" /></filter-bar>
  <paged-table
    :pages="heads"
    :columns="{ code: ['Code', '35%'], state: ['Status'], actions: ['', '12rem'] }"
  >
    <template #code="{ item }">
      <text-link :to="itemRoute(registry.table, item.id)">{{ item.key }}</text-link>
    </template>
    <template #state="{ item }"><state-chip :state="item.state" /></template>
    <template #actions="{ item }">
      <div class="actions">
        <v-button x-small secondary @click="toSupersede = item">Supersede</v-button>
        <v-button v-if="item.is_draft" x-small @click="toActivate = item">Activate</v-button>
      </div>
    </template>
    <template #empty>
      <side-note>{{
        search ? 'No code matches.' : 'None yet. Register an approved request.'
      }}</side-note>
    </template>
  </paged-table>
  <activate-dialog
    v-if="toActivate"
    :rule="registry.head_rule"
    :head="toActivate"
    @close="toActivate = undefined"
  />
  <row-drawer
    v-if="toSupersede"
    :title="`Supersede ${toSupersede.key}`"
    confirm="Supersede"
    :registry
    :copy-of="toSupersede.id"
    :save="supersede"
    @close="toSupersede = undefined"
  >
    <v-notice>
      A copy with these values takes the place of row {{ toSupersede.id }}, which stays as history.
      For another file, register an approved request for the same code instead.
    </v-notice>
  </row-drawer>
</template>

<style scoped>
.actions {
  display: flex;
  gap: 0.5rem;
}
</style>
