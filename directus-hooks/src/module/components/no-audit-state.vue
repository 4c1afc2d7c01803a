<script setup lang="ts">
import EmptyState from './empty-state.vue';
</script>

<template>
  <empty-state icon="hourglass_empty" title="No audit has finished">
    Nothing is known about the data yet. Choose Run Audit on the Overview.
  </empty-state>
</template>
