<script setup lang="ts">
import { computed } from 'vue';
import type { Problem } from '../composables/use-worker.js';
import EmptyState from './empty-state.vue';

const props = defineProps<{ problem: Problem }>();
defineEmits<{ retry: [] }>();

const isDown = computed(() => props.problem.code === 'WORKER_UNAVAILABLE');
</script>

<template>
  <empty-state
    role="alert"
    type="danger"
    :icon="isDown ? 'cloud_off' : 'error'"
    :title="isDown ? 'The worker is down' : 'This could not be loaded'"
  >
    <p>{{ problem.message }}</p>
    <p v-if="isDown">
      Governed writes are refused until it is back. Start it with <code>driftstop serve</code>, and
      check the address and the secret in Directus's environment.
    </p>
    <template #append><v-button @click="$emit('retry')">Try Again</v-button></template>
  </empty-state>
</template>
