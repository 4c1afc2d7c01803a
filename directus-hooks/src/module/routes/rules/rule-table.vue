<script setup lang="ts">
import type { Rule } from '../../../worker/answers.js';
import RecordTable from '../../components/record-table.vue';
import SideNote from '../../components/side-note.vue';
import TextLink from '../../components/text-link.vue';
import RulePoint from './rule-point.vue';

const NO_PROOF = { state: 'none', why: 'No backstop applies.' };

defineProps<{ rules: Rule[] }>();
</script>

<template>
  <record-table
    :columns="{ rule: ['Rule'], audit: ['Audit'], gate: ['Gate'], backstop: ['Backstop'] }"
    :items="rules"
  >
    <template #rule="{ item }">
      <strong>{{ item.name }}</strong>
      <side-note>{{ item.kind }}{{ item.table ? ` on ${item.table}` : '' }}</side-note>
      <side-note v-if="item.description">{{ item.description }}</side-note>
    </template>
    <template #audit="{ item }"
      ><rule-point :point="item.audit" /><text-link
        v-if="item.audit.state === 'broken'"
        :to="{ path: '/driftstop/findings', query: { search: item.name } }"
        >See the findings</text-link
      ></template
    >
    <template #gate="{ item }"><rule-point :point="item.gate" /></template>
    <template #backstop="{ item }">
      <rule-point
        :point="item.backstop ?? (item.audit.state === 'unchecked' ? item.audit : NO_PROOF)"
      />
    </template>
  </record-table>
</template>

<style scoped>
strong {
  color: var(--theme--foreground-accent);
  font-weight: 600;
}
</style>
