//! Kept results: when they are rebuilt, how they are cut, and what hangs on them.

use std::collections::BTreeMap;

use lineclear_engine::Engine;
use lineclear_model::{HOUR, SECOND, Severity, Time, Zone};
use lineclear_store::{FindingFilter, KeptFinding, LiveResults, Recompute, Role, Scope, Status};

use crate::support::*;

const LAYOUT: &str = "[[section]]\nid = 'ARA-BEL'\nstations = ['ARA', 'BEL']\nline = 'single'\ninstrument = 'ufsbi'\n";

async fn breaches(site: &Site, withdrawn: bool) -> Vec<KeptFinding> {
    let mut filter = FindingFilter::default();
    (filter.rule, filter.withdrawn) = (Some(BREACH_RULE.into()), withdrawn);
    site.store.findings(&filter).await.unwrap()
}

#[tokio::test]
async fn a_range_is_the_whole_audit_cut_whether_kept_or_recomputed() {
    let (layout, rows) = run(&simulation(24));
    let site = Site::with(Some(&layout), &rows).await;
    let whole = site.store.results(&Scope::ALL).await.unwrap();
    let crossing =
        whole[0].movements.iter().find(|movement| movement.time > START + 5 * HOUR && movement.cleared.is_some());
    let crossing = crossing.unwrap();
    let scope = Scope::between(crossing.cleared.unwrap() - SECOND, START + 20 * HOUR);
    let kept = site.store.audit(&scope, Recompute::IfStale).await.unwrap().sections;
    assert_eq!(kept, site.store.audit(&scope, Recompute::Always).await.unwrap().sections);
    assert_eq!(&kept[0].movements[0], crossing);
    for (kept, whole) in kept.iter().zip(&whole) {
        let inside: Vec<_> = whole.findings.iter().filter(|finding| scope.contains(finding.time)).cloned().collect();
        assert!(!inside.is_empty() && inside.len() < whole.findings.len());
        assert_eq!(kept.findings, inside);
    }

    let begun = site.store.movements(&scope, 0, None).await.unwrap();
    assert!(!begun.contains(crossing) && begun.is_sorted_by_key(|movement| movement.time));
    assert_eq!(site.store.movements(&scope, 3, Some(5)).await.unwrap(), begun[3..8]);
}

#[tokio::test]
async fn movements_are_counted_by_their_day_in_the_layouts_zone() {
    let (layout, rows) = run(&simulation(72));
    let site = Site::with(Some(&layout), &rows).await;
    let (scope, mut expected) = (Scope::between(START + 7 * HOUR, START + 60 * HOUR), BTreeMap::new());
    for movement in site.store.movements(&scope, 0, None).await.unwrap() {
        *expected.entry((movement.section, Zone::default().civil(movement.time).date(), movement.kind)).or_default() +=
            1;
    }
    assert!(expected.len() > 6, "three days of two sections, and not only trains");
    let counts = site.store.count_movements(&scope).await.unwrap().into_iter();
    assert_eq!(counts.map(|it| ((it.section, it.day, it.kind), it.count)).collect::<BTreeMap<_, _>>(), expected);
}

#[tokio::test]
async fn stale_results_never_answer_an_audit() {
    let (site, rows) = (Site::with(None, &rows(BREACH)[..5]).await, rows(BREACH));
    site.store.writer().await.unwrap().append(&message("bus", None, &rows[5..])).await.unwrap();
    let found = async || without_origins(site.store.audit(&Scope::ALL, Recompute::IfStale).await.unwrap().sections);
    assert_eq!((found().await, breaches(&site, false).await.len()), (audit_of_files(None, &[&rows]), 0));
    site.store.refresh(Recompute::IfStale).await.unwrap();
    assert_eq!(breaches(&site, false).await.len(), 1);

    site.tamper("UPDATE audit SET engine = 'older'; DELETE FROM finding").await;
    assert_eq!(found().await, audit_of_files(None, &[&rows]));
    site.store.refresh(Recompute::IfStale).await.unwrap();
    assert_eq!(breaches(&site, false).await.len(), 1);
}

#[tokio::test]
async fn a_late_event_withdraws_a_finding_visibly_and_its_reviews_stay() {
    let site = Site::with(None, &rows(BREACH)).await;
    let id = breaches(&site, false).await.remove(0).finding.id;
    site.store.add_review(&id, Status::Confirmed, "S&T", "रिले जाँचा", "first").await.unwrap();
    let latest = site.store.add_review(&id, Status::Explained, "S&T", "a row is missing", "second").await.unwrap();
    site.store.refresh(Recompute::Always).await.unwrap();
    assert_eq!(breaches(&site, false).await[0].review.as_ref(), Some(&latest));

    site.import(None, &[&rows("100 ARA AXLE_SECTION clear")]).await.unwrap();
    assert_eq!(breaches(&site, false).await, []);
    let withdrawn = site.store.finding(&id).await.unwrap().unwrap();
    assert!(withdrawn.withdrawn >= Some(latest.when) && withdrawn.status() == Status::Explained);
    assert_eq!(breaches(&site, true).await, [withdrawn]);
    assert_eq!(site.store.reviews(&id).await.unwrap()[0].remarks, "रिले जाँचा");
    assert_says(site.store.add_review("nothing", Status::False, "", "", "").await.unwrap_err(), "no such finding");
    site.assert_intact().await;
}

#[tokio::test]
async fn a_new_layout_rebuilds_only_what_it_changes_and_the_old_one_is_kept() {
    let site = Site::with(Some(LAYOUT), &rows(BREACH)).await;
    let built_under = async || {
        let sql = "SELECT layout FROM audit WHERE section = 'ARA-BEL'";
        sqlx::query_scalar::<_, i64>(sql).fetch_one(&mut site.connect().await).await.unwrap()
    };
    let longer = format!("{LAYOUT}{}", LAYOUT.replace("ARA", "CHI"));
    site.store.set_layout(layout_file(&longer)).await.unwrap();
    assert_eq!(built_under().await, 1);
    site.store.set_layout(layout_file(&format!("{LAYOUT}[rules.{BREACH_RULE}]\nseverity = 'minor'"))).await.unwrap();
    assert_eq!((built_under().await, breaches(&site, false).await[0].finding.severity), (3, Severity::Minor));

    assert_says(site.store.set_layout(layout_file(&format!("{LAYOUT}[rules.nothing]"))).await.unwrap_err(), "line 6");
    let history = site.store.layouts().await.unwrap();
    assert_eq!((history.len(), &history[1].text), (3, &longer));

    site.store.set_layout(layout_file(&LAYOUT.replace("ARA", "CHI"))).await.unwrap();
    assert_says(
        site.store.audit(&Scope::ALL, Recompute::IfStale).await.unwrap().notes.concat(),
        "were inferred: ARA-BEL",
    );
    assert_eq!(breaches(&site, false).await[0].finding.severity, Severity::Critical);
    site.assert_intact().await;
}

#[tokio::test]
async fn live_results_replace_only_the_unsettled_part() {
    let (layout, rows) = run(&simulation(24));
    let site = Site::with(Some(&layout), &rows).await;
    let (scope, settled) = (Scope::ALL.in_section("AMVA-BELU"), START + 12 * HOUR);
    let whole = Engine::from_record(site.store.record("AMVA-BELU", u64::MAX).await.unwrap()).unwrap().audit();
    let mut later = whole.clone();
    later.findings.retain(|finding| finding.time >= settled);
    later.movements.retain(|movement| movement.time >= settled);
    let excused = later.findings.pop().unwrap();
    let live = |read_to, revision| LiveResults { audit: &later, from: settled, settled, read_to, revision };
    let read_to = rows.len() as u64;
    assert!(!site.store.keep_live(live(read_to - 1, 1)).await.unwrap(), "it is behind");
    assert!(!site.store.keep_live(live(read_to, 0)).await.unwrap(), "its layout is old");
    assert!(site.store.keep_live(live(read_to, 1)).await.unwrap());

    let mut expected = whole.clone();
    expected.findings.pop();
    assert_eq!(site.store.results(&scope).await.unwrap(), [expected]);
    assert!(site.store.finding(&excused.id).await.unwrap().unwrap().withdrawn.is_some());
    let kept = site.store.findings(&scope.clone().into()).await.unwrap();
    assert!(kept.iter().all(|kept| kept.provisional == (kept.finding.time >= settled)));
    assert_eq!(site.store.audit(&scope, Recompute::IfStale).await.unwrap().sections, [whole]);
    site.assert_intact().await;
}

#[tokio::test]
async fn findings_are_filtered_counted_and_paged_alike() {
    let (layout, rows) = run(&simulation(48).with_every_fault());
    let site = Site::with(Some(&layout), &rows).await;
    let first = site.store.findings(&FindingFilter::default()).await.unwrap().remove(0).finding;
    site.store.add_review(&first.id, Status::False, "", "", "officer").await.unwrap();
    let all = site.store.findings(&FindingFilter::default()).await.unwrap();
    let check = async |narrow: &dyn Fn(&mut FindingFilter), fits: &dyn Fn(&KeptFinding) -> bool| {
        let mut filter = FindingFilter::default();
        narrow(&mut filter);
        let expected: Vec<_> = all.iter().filter(|kept| fits(kept)).cloned().collect();
        assert!(!expected.is_empty() && expected.len() < all.len(), "{filter:?}");
        assert_eq!(site.store.findings(&filter).await.unwrap(), expected);
        assert_eq!(site.store.count_findings(&filter).await.unwrap(), expected.len() as u64);
        let briefs = site.store.finding_briefs(&filter).await.unwrap();
        assert!(
            briefs
                .iter()
                .map(|brief| (brief.time, brief.status))
                .eq(expected.iter().map(|kept| (kept.finding.time, kept.status())))
        );
        (filter.newest_first, filter.offset, filter.limit) = (true, 1, Some(2));
        assert!(site.store.findings(&filter).await.unwrap().iter().eq(expected.iter().rev().skip(1).take(2)));
    };
    check(&|filter| filter.station = Some("belu".into()), &|kept| kept.finding.station == "BELU").await;
    check(&|filter| filter.scope.section = Some("AMVA-BELU".into()), &|kept| kept.finding.section == "AMVA-BELU").await;
    check(&|filter| filter.scope.from = Time(first.time.0 + 1), &|kept| kept.finding.time > first.time).await;
    check(&|filter| filter.severity = Some(first.severity), &|kept| kept.finding.severity == first.severity).await;
    check(&|filter| filter.cause = Some(first.cause), &|kept| kept.finding.cause == first.cause).await;
    check(&|filter| filter.status = Some(Status::False), &|kept| kept.finding.id == first.id).await;
    check(&|filter| filter.status = Some(Status::Pending), &|kept| kept.finding.id != first.id).await;
}

#[tokio::test]
async fn users_are_put_replaced_and_removed() {
    let site = Site::new().await;
    for (name, role) in [("b", Role::Viewer), ("a", Role::Viewer), ("b", Role::Admin)] {
        site.store.put_user(name, role, "hash").await.unwrap();
    }
    assert!(site.store.remove_user("a").await.unwrap() && !site.store.remove_user("a").await.unwrap());
    let users = site.store.users().await.unwrap();
    assert_eq!(users.iter().map(|user| (user.name.as_str(), user.role)).collect::<Vec<_>>(), [("b", Role::Admin)]);
}
