<script setup lang="ts">
import { onUnmounted, ref, watch } from 'vue';

const TYPING_PAUSE_MS = 250;

defineProps<{ label: string }>();
const search = defineModel<string | null>({ required: true });

const typed = ref(search.value);
let timer: ReturnType<typeof setTimeout> | undefined;

watch(search, (text) => (typed.value = text));
watch(typed, (text) => {
  clearTimeout(timer);
  timer = setTimeout(() => (search.value = text), TYPING_PAUSE_MS);
});
onUnmounted(() => {
  clearTimeout(timer);
});
</script>

<template>
  <v-input v-model="typed" :placeholder="label" :aria-label="label" :max-length="200">
    <template #prepend><v-icon name="search" small /></template>
  </v-input>
</template>
