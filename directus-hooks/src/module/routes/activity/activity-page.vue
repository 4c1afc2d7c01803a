<script setup lang="ts">
import { computed, ref } from 'vue';
import { useRouter } from 'vue-router';
import HeaderButton from '../../components/header-button.vue';
import ModulePage from '../../components/module-page.vue';
import { useAction } from '../../composables/use-action.js';
import { useWorker } from '../../composables/use-worker.js';
import FixHistory from '../fix/fix-history.vue';
import ActionList from './action-list.vue';
import BypassList from './bypass-list.vue';
import ExceptionList from './exception-list.vue';
import MailList from './mail-list.vue';
import RefusalList from './refusal-list.vue';
import RunList from './run-list.vue';

const FIRST_TAB = { path: 'refusals', name: 'Refused Writes', list: RefusalList };
const TABS = [
  FIRST_TAB,
  { path: 'fixes', name: 'Fixes', list: FixHistory },
  { path: 'actions', name: 'Actions', list: ActionList },
  { path: 'audits', name: 'Audits', list: RunList },
  { path: 'bypasses', name: 'Bypasses', list: BypassList },
  { path: 'mails', name: 'Mails', list: MailList },
  { path: 'exceptions', name: 'Exceptions', list: ExceptionList },
];

const props = defineProps<{ tab?: string }>();

const worker = useWorker();
const router = useRouter();
const current = computed(() => TABS.find(({ path }) => path === props.tab) ?? FIRST_TAB);
const reportsSent = ref(0);

const sending = useAction(async () => {
  await worker.post('/reports');
  reportsSent.value++;
  await router.push('/driftstop/activity/mails');
  return 'The report is on its way';
}, 'The report was not sent');
</script>

<template>
  <module-page
    title="Activity"
    icon="history"
    about="What the gate refused, who did what, and which exceptions are running out."
  >
    <template #actions>
      <header-button
        icon="send"
        label="Send Report"
        :loading="sending.busy"
        @click="sending.run()"
      />
    </template>
    <nav aria-label="Kinds of activity">
      <router-link
        v-for="{ path, name } in TABS"
        :key="path"
        :to="`/driftstop/activity/${path}`"
        :class="{ current: path === current.path }"
      >
        {{ name }}
      </router-link>
    </nav>
    <component :is="current.list" :key="reportsSent" />
  </module-page>
</template>

<style scoped>
nav {
  display: flex;
  flex-wrap: wrap;
  gap: 0.25rem;
}

a {
  padding: 0.375rem 0.75rem;
  border-radius: var(--theme--border-radius);
}

a:hover {
  background: var(--theme--background-subdued);
}

a.current {
  background: var(--theme--background-normal);
  color: var(--theme--foreground-accent);
  font-weight: 600;
}
</style>
