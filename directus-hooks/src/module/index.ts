import { defineModule } from '@directus/extensions-sdk';
import ActivityPage from './routes/activity/activity-page.vue';
import FindingPage from './routes/findings/finding-page.vue';
import FindingsPage from './routes/findings/findings-page.vue';
import FixPage from './routes/fix/fix-page.vue';
import OverviewPage from './routes/overview/overview-page.vue';
import RegistryPage from './routes/registry/registry-page.vue';
import PlanPage from './routes/rules/plan-page.vue';
import RulesPage from './routes/rules/rules-page.vue';

export default defineModule({
  id: 'driftstop',
  name: 'Driftstop',
  icon: 'fact_check',
  preRegisterCheck: (user) => user.admin_access,
  routes: [
    { path: '', component: OverviewPage },
    { path: 'findings', component: FindingsPage },
    { path: 'findings/:id', component: FindingPage, props: true },
    { path: 'fix', component: FixPage },
    { path: 'rules', component: RulesPage },
    { path: 'plan', component: PlanPage },
    { path: 'registry', component: RegistryPage },
    { path: 'activity/:tab?', component: ActivityPage, props: true },
    { path: ':unknown(.*)+', redirect: '/driftstop' },
  ],
});
