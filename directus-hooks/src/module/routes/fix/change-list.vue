<script setup lang="ts">
import { counted } from '../../../words.js';
import type { Fix } from '../../../worker/answers.js';
import RowLinks from '../../components/row-links.vue';
import StoredValue from '../../components/stored-value.vue';

defineProps<{ fix: Fix; withRows?: boolean; reversed?: boolean }>();
</script>

<template>
  <div v-for="(change, place) in fix.changes.filter(({ count }) => count)" :key="place">
    <p>
      <stored-value :value="reversed ? change.new : change.old" /> →
      <stored-value :value="reversed ? change.old : change.new" /> in
      {{ counted(change.count, 'row') }}
    </p>
    <row-links v-if="withRows" :table="fix.table" :keys="change.sample" :count="change.count" />
  </div>
</template>
