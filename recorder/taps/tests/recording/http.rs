//! Posting rows.

use serde_json::{Value, json};

use crate::support::{LAYOUT, Rig, TOKEN, exchange, free_port, head, http_tap, post, row};

async fn listening() -> (Rig, u16) {
    let port = free_port();
    (Rig::recording(LAYOUT, &http_tap(port)).await, port)
}

#[tokio::test]
async fn a_refused_request_stores_nothing() {
    let ((mut rig, port), line) = (listening().await, row(0, "TGT,off"));
    let good = head(TOKEN, line.len()) + &line;
    let chunked = head(TOKEN, 0).replace("Content-Length: 0", "Transfer-Encoding: chunked");
    for (request, status) in [
        (head("a-token-for-other-tests", line.len()) + &line, 401),
        (good.replace("Authorization", "X-Other"), 401),
        (good.replace("POST", "PUT"), 405),
        (good.replace("/events", "/"), 404),
        (head(TOKEN, 1 << 30), 413),
        (format!("{chunked}100001\r\n{}", "x".repeat(0x100001)), 413),
    ] {
        assert_eq!(exchange(port, request.as_bytes()).await.0, status, "{request:.100}");
    }
    assert_eq!((rig.story().await.as_str(), rig.reasons_for_setting_aside().await.len()), ("", 0));
    rig.stop().await;
}

#[tokio::test]
async fn json_may_be_laid_out_in_any_way_and_a_bad_row_is_named() {
    let (mut rig, port) = listening().await;
    let object = |second, value| json!({ "time": format!("2025-04-14T06:00:0{second}.000"), "section": "ARA-BEL", "station": "ARA", "signal": "TGT", "value": value });
    assert_eq!(post(port, format!("{:#}", object(0, "off"))).await.0, 200);
    let (status, body) =
        post(port, format!("{:#}", json!([object(1, "green"), object(2, "blue"), object(3, "red")]))).await;
    let body: Value = serde_json::from_str(&body).unwrap();
    assert_eq!((status, &body["stored"], &body["kept_aside"][0]["line"]), (422, &json!(2), &json!(2)));
    assert_eq!(rig.story().await, "TGT off, TGT green, GAP bad-row, GAP over, TGT red");
    rig.stop().await;
}

#[tokio::test]
async fn a_flood_of_bad_lines_is_kept_whole_in_few_pieces() {
    let (mut rig, port) = listening().await;
    assert_eq!(post(port, "x\n".repeat(400_000)).await.0, 422);
    let aside = rig.store.set_aside(1000).await.unwrap();
    let kept = aside.iter().flat_map(|aside| &aside.message).filter(|&&byte| byte == b'x').count();
    assert_eq!((aside.len(), kept), (101, 400_000));
    rig.stop().await;
}

#[tokio::test]
async fn a_request_that_is_never_finished_is_cut_off_and_holds_up_nobody() {
    let (mut rig, port) = listening().await;
    let half_a_body = head(TOKEN, 1000) + &row(0, "TGT,green");
    let (half_a_head, half_a_body, whole) = tokio::join!(
        exchange(port, b"POST /events HTTP/1.1\r\nHost: loc"),
        exchange(port, half_a_body.as_bytes()),
        post(port, row(1, "TGT,off")),
    );
    assert_eq!((half_a_head.0, half_a_body.0, whole.0), (0, 408, 200));
    assert_eq!(rig.story().await, "TGT off");
    rig.stop().await;
}
