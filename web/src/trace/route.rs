//! Strings a division's sections into routes, each short enough for one chart.

use lineclear_model::{Section, Text};

/// The most stretches between stations that one chart shows.
const LONGEST: usize = 12;

/// Stations in order, and the sections between each and the next: two on a double line.
#[derive(Debug)]
pub struct Route<'a> {
    pub stations: Vec<Text>,
    pub stretches: Vec<Vec<&'a Section>>,
}

impl<'a> Route<'a> {
    pub fn sections(&self) -> impl Iterator<Item = &'a Section> {
        self.stretches.iter().flatten().copied()
    }

    pub fn name(&self) -> String {
        format!("{} to {}", self.stations[0], self.stations[self.stretches.len()])
    }
}

/// Every section is on exactly one route. At a junction the route goes on by the section that the layout names first.
pub fn routes(sections: &[Section]) -> Vec<Route<'_>> {
    let mut left: Vec<_> = sections.iter().collect();
    let mut routes = Vec::new();
    while let Some(first) = left.first() {
        let mut route = Route { stations: vec![first.stations[0]], stretches: Vec::new() };
        for _ in 0..2 {
            while route.stretches.len() < LONGEST && extend(&mut route, &mut left) {}
            route.stations.reverse();
            route.stretches.reverse();
        }
        routes.push(route);
    }
    routes
}

fn extend<'a>(route: &mut Route<'a>, left: &mut Vec<&'a Section>) -> bool {
    let here = route.stations[route.stretches.len()];
    let beyond = |section: &Section| section.end_of(here.as_str()).map(|end| section.station(end.other()));
    let Some(next) = left.iter().find_map(|section| beyond(section)) else { return false };
    route.stations.push(next);
    route.stretches.push(left.extract_if(.., |section| beyond(section) == Some(next)).collect());
    true
}

#[cfg(test)]
mod tests {
    use lineclear_model::Line;

    use super::*;

    fn strung(pairs: &[[&str; 2]]) -> Vec<String> {
        let sections: Vec<_> = pairs.iter().map(|&pair| Section::new(&pair.join("-"), pair, Line::Single)).collect();
        let routes = routes(&sections);
        assert_eq!(routes.iter().flat_map(Route::sections).count(), pairs.len());
        routes.iter().map(|route| route.stations.iter().map(|station| station.as_str()).collect()).collect()
    }

    #[test]
    fn sections_join_whichever_way_round_they_are_named() {
        assert_eq!(strung(&[["B", "C"], ["B", "A"], ["D", "C"], ["C", "B"]]), ["ABCD"]);
    }

    #[test]
    fn a_branch_is_a_route_of_its_own_and_a_loop_ends() {
        assert_eq!(strung(&[["A", "B"], ["B", "C"], ["B", "D"]]), ["ABC", "BD"]);
        assert_eq!(strung(&[["A", "B"], ["B", "C"], ["C", "A"]]), ["ABCA"]);
    }

    #[test]
    fn a_long_line_is_cut_at_a_station_that_both_parts_show() {
        let names: Vec<_> = ('A'..='P').map(String::from).collect();
        let pairs: Vec<_> = names.windows(2).map(|pair| [pair[0].as_str(), pair[1].as_str()]).collect();
        assert_eq!(strung(&pairs), ["ABCDEFGHIJKLM", "MNOP"]);
    }
}
