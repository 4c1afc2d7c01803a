<script setup lang="ts">
import { computed } from 'vue';

const props = defineProps<{ at: string }>();

const text = computed(() =>
  new Date(props.at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
);
</script>

<template>
  <time :datetime="at" :title="at">{{ text }}</time>
</template>
