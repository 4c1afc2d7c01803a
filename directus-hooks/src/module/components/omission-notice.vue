<script setup lang="ts">
import { counted } from '../../words.js';
import type { Omission } from '../../worker/answers.js';
import CodeText from './code-text.vue';

defineProps<{ omissions: Omission[] }>();
</script>

<template>
  <v-notice v-if="omissions.length" type="danger">
    <div>
      <p>{{ counted(omissions.length, 'rule') }} could not be checked.</p>
      <p v-for="{ rule, why } in omissions" :key="rule">
        <code-text>{{ rule }}</code-text>: {{ why }}
      </p>
    </div>
  </v-notice>
</template>
