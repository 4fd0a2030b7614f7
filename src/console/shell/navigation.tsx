import {
  Ban,
  CircleHelp,
  Database,
  FolderTree,
  History,
  KeyRound,
  type LucideIcon,
  TriangleAlert,
  User,
  Users,
} from 'lucide-react';
import type { ComponentType, ReactNode } from 'react';
import { Navigate, NavLink, Route, Routes } from 'react-router';
import { type PageName, usePageUrl } from '../page-url.ts';
import { AuditLogPage } from '../pages/audit-log-page.tsx';
import { GroupsPage } from '../pages/directory/groups-page.tsx';
import { RolesPage } from '../pages/directory/roles-page.tsx';
import { UsersPage } from '../pages/directory/users-page.tsx';
import { ExplorerPage } from '../pages/explorer/explorer-page.tsx';
import { FindingsPage } from '../pages/findings-page.tsx';
import { RefusalsPage } from '../pages/refusals-page.tsx';
import { SourcesPage } from '../pages/sources-page.tsx';
import { WhyPage } from '../pages/why/why-page.tsx';
import { EmptyState } from '../ui/messages.tsx';

type PageEntry = readonly [view: PageName, title: string, icon: LucideIcon, toRoute: ComponentType];

const SECTIONS: readonly {
  readonly title: string;
  readonly requiresInspect?: true;
  readonly entries: readonly PageEntry[];
}[] = [
  {
    title: 'Access',
    entries: [
      ['explorer', 'Explorer', FolderTree, ExplorerPage],
      ['why', 'Why', CircleHelp, WhyPage],
      ['refusals', 'Refusals', Ban, RefusalsPage],
    ],
  },
  {
    title: 'People and roles',
    entries: [
      ['users', 'Users', User, UsersPage],
      ['groups', 'Groups', Users, GroupsPage],
      ['roles', 'Roles', KeyRound, RolesPage],
    ],
  },
  {
    title: 'History',
    requiresInspect: true,
    entries: [
      ['history', 'Audit log', History, AuditLogPage],
      ['findings', 'Findings', TriangleAlert, FindingsPage],
      ['sources', 'Sources', Database, SourcesPage],
    ],
  },
];

export function Navigation({ canInspect }: { readonly canInspect: boolean }): ReactNode {
  const { toPage } = usePageUrl();
  return (
    <nav className="sidebar" aria-label="Views">
      {SECTIONS.filter(({ requiresInspect }) => canInspect || !requiresInspect).map(({ title, entries }) => (
        <div key={title}>
          <p className="eyebrow">{title}</p>
          {entries.map(([page, label, Icon]) => (
            <NavLink key={page} to={toPage(page)}>
              <Icon aria-hidden /> {label}
            </NavLink>
          ))}
        </div>
      ))}
    </nav>
  );
}

export function Pages(): ReactNode {
  const { toPage, getParam } = usePageUrl();
  const toRoute = ([page, title, , Page]: PageEntry): ReactNode => (
    <Route
      key={page}
      path={page}
      element={
        <>
          <title>{`${title} · Lakegate`}</title>
          <Page />
        </>
      }
    />
  );
  return (
    <Routes>
      {SECTIONS.flatMap(({ entries }) => entries.map(toRoute))}
      <Route index element={getParam('metalake') && <Navigate to={toPage('explorer')} replace />} />
      <Route path="*" element={<EmptyState title="There is no such view">Choose one from the menu.</EmptyState>} />
    </Routes>
  );
}
