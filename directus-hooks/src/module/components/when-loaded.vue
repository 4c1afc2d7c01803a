<script setup lang="ts" generic="Data">
import type { Resource } from '../composables/use-resource.js';
import ProblemState from './problem-state.vue';

defineProps<{ resource: Resource<Data> }>();
defineSlots<{ default: (props: { data: Data }) => unknown }>();
</script>

<template>
  <problem-state
    v-if="resource.problem.value"
    :problem="resource.problem.value"
    @retry="resource.reload"
  />
  <slot v-else-if="resource.data.value !== undefined" :data="resource.data.value" />
  <div v-else class="loading" role="status" aria-label="Loading">
    <v-skeleton-loader v-for="line in 3" :key="line" type="block-list-item" />
  </div>
</template>

<style scoped>
.loading {
  display: grid;
  gap: 0.25rem;
}
</style>
