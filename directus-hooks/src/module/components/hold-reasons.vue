<script setup lang="ts">
import type { Reason } from '../../worker/answers.js';
import CodeText from './code-text.vue';
import NextStep from './next-step.vue';
import RecordTable from './record-table.vue';
import SideNote from './side-note.vue';

defineProps<{ reasons: Reason[] }>();
</script>

<template>
  <record-table :columns="{ reason: ['Reason'], step: ['Next step', '38%'] }" :items="reasons">
    <template #reason="{ item }">
      <p>{{ item.message }}</p>
      <side-note
        ><code-text>{{ item.code }}</code-text></side-note
      >
    </template>
    <template #step="{ item }"><next-step :fix="item.fix" /></template>
  </record-table>
</template>
