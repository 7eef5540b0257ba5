//! Reads the times of event files, millions at a time.

use crate::{HOUR, MINUTE, Precision, SECOND, Time, Zone};

impl Time {
    /// Reads `2026-03-14T06:02:11.250+05:30`. A space may stand for the `T`, the seconds or their fraction may be left
    /// out, and a time without an offset is in `zone`. Digits past the millisecond are dropped.
    #[inline]
    pub fn parse(text: &str, zone: &Zone) -> Option<(Self, Precision)> {
        let (head, mut rest) = text.as_bytes().split_first_chunk::<16>()?;
        let [y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1, b'T' | b't' | b' ', h0, h1, b':', n0, n1] = *head else {
            return None;
        };
        let day = days_since_1970(pair(y0, y1)? * 100 + pair(y2, y3)?, pair(m0, m1)?, pair(d0, d1)?)?;
        let mut wall = (day * 24 + below(24, h0, h1)?) * HOUR + below(60, n0, n1)? * MINUTE;
        let mut precision = Precision::Minute;
        if let [b':', s0, s1, after @ ..] = rest {
            wall += below(60, *s0, *s1)? * SECOND;
            (precision, rest) = (Precision::Second, after);
            if let [b'.', after @ ..] = rest {
                let (millis, after) = fraction(after)?;
                wall += millis;
                (precision, rest) = (Precision::Millisecond, after);
            }
        }
        let time = match *rest {
            [sign @ (b'+' | b'-'), h0, h1, b':', m0, m1] | [sign @ (b'+' | b'-'), h0, h1, m0, m1] => {
                let offset = below(24, h0, h1)? * HOUR + below(60, m0, m1)? * MINUTE;
                Self(if sign == b'+' { wall - offset } else { wall + offset })
            }
            [b'Z' | b'z'] => Self(wall),
            [] => zone.time_of_wall(wall)?,
            _ => return None,
        };
        Some((time, precision))
    }

    /// Whether this lies in the years 1990 to 2099. Any other date is a slip or an unset clock.
    pub fn is_plausible(self) -> bool {
        (631_152_000_000..4_102_444_800_000).contains(&self.0)
    }
}

#[inline]
fn pair(tens: u8, units: u8) -> Option<i64> {
    let (tens, units) = (tens.wrapping_sub(b'0'), units.wrapping_sub(b'0'));
    (tens < 10 && units < 10).then(|| i64::from(tens) * 10 + i64::from(units))
}

#[inline]
fn below(limit: i64, tens: u8, units: u8) -> Option<i64> {
    pair(tens, units).filter(|&number| number < limit)
}

#[inline]
fn fraction(text: &[u8]) -> Option<(i64, &[u8])> {
    let digit = |byte: u8| i64::from(byte - b'0');
    if let [a @ b'0'..=b'9', b @ b'0'..=b'9', c @ b'0'..=b'9', b'+', ..] = *text {
        return Some((digit(a) * 100 + digit(b) * 10 + digit(c), &text[3..]));
    }
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let millis = digits.iter().zip([100, 10, 1]).map(|(&byte, worth)| digit(byte) * worth).sum();
    (!digits.is_empty()).then_some((millis, rest))
}

#[inline]
fn days_since_1970(year: i64, month: i64, day: i64) -> Option<i64> {
    const BEFORE_MONTH: [u32; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    if year == 0 || !(1..=12).contains(&month) {
        return None;
    }
    let (year, month, day) = (year as u32, month as usize, day as u32);
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let length = BEFORE_MONTH[month] - BEFORE_MONTH[month - 1] + u32::from(leap && month == 2);
    let past = year - 1;
    let since_year_one =
        past * 365 + past / 4 - past / 100 + past / 400 + BEFORE_MONTH[month - 1] + u32::from(leap && month > 2) + day;
    (1..=length).contains(&day).then(|| i64::from(since_year_one) - 719_163)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Option<(Time, Precision)> {
        Time::parse(text, &Zone::default())
    }

    #[test]
    fn agrees_with_jiff_on_every_day_of_a_century() {
        for zone in [Zone::default(), Zone::named("America/St_Johns").unwrap()] {
            for day in 7_000..48_000 {
                let time = Time(day * 24 * HOUR + day * 7_919 % (24 * HOUR));
                assert_eq!(Time::parse(&zone.rfc3339(time), &zone), Some((time, Precision::Millisecond)));
            }
        }
    }

    #[test]
    fn spellings_of_one_instant() {
        let expected = parse("2026-03-14T06:02:11.250+05:30");
        for text in ["2026-03-14 06:02:11.25", "2026-03-14t00:32:11.250999Z", "2026-03-13T20:32:11.250-0400"] {
            assert_eq!(parse(text), expected, "{text}");
        }
        assert_eq!(parse("2026-03-14T06:02:11").unwrap().1, Precision::Second);
        assert_eq!(parse("2026-03-14T06:02").unwrap().1, Precision::Minute);
    }

    #[test]
    fn refuses_what_no_calendar_has() {
        for text in ["2026-02-29T00:00", "2026-13-01T00:00", "2026-03-14T24:00", "2026-03-14T06:02:11.", "2026-03-14"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
