<script setup lang="ts">
import { computed } from 'vue';
import type { Finding } from '../../../worker/answers.js';
import PageSection from '../../components/page-section.vue';
import RowLinks from '../../components/row-links.vue';
import { useAction } from '../../composables/use-action.js';
import { useContent } from '../../composables/use-content.js';

const props = defineProps<{ finding: Finding }>();

const { keyOf, openRows } = useContent();
const key = computed(() => keyOf(props.finding.table));
const opening = useAction(async (table: string, field: string) => {
  await openRows(table, [{ [field]: { _in: props.finding.sample } }]);
}, 'The rows could not be opened');
</script>

<template>
  <page-section title="Offending Rows">
    <template #append>
      <v-button
        v-if="finding.table && key"
        small
        secondary
        :loading="opening.busy"
        @click="opening.run(finding.table, key)"
      >
        {{
          finding.count > finding.sample.length ? `Open the First ${finding.sample.length}` : 'Open'
        }}
        in Content
      </v-button>
    </template>
    <row-links :table="finding.table" :keys="finding.sample" :count="finding.count" />
  </page-section>
</template>
