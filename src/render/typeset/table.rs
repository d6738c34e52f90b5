//! Shares the width of a page among the columns of a table.

use super::{least_width, width};
use crate::render::table::{Cell, Table};
use crate::symbolic::prose::Prose;

/// The space between two columns.
const GUTTER: f64 = 1.2;
/// Words are not wrapped to less than the first, unless the second saves a further table.
const NARROWEST: [f64; 2] = [11.0, 7.0];

/// One column of a table, fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    pub index: usize,
    pub is_numeric: bool,
    /// The width to which its cells are wrapped, if they need it.
    pub wrapped: Option<f64>,
}

impl Table {
    /// The most that `measure` gives for any cell of each column.
    fn widths(&self, measure: fn(&Prose) -> f64) -> Vec<f64> {
        let widest = |column| {
            let cells = self.rows().iter().filter_map(|row| row.get(column));
            cells.map(|cell: &Cell| measure(&cell.prose())).fold(0.0, f64::max)
        };
        (0..self.numeric_columns().len()).map(widest).collect()
    }

    /// The columns in as few groups as each fit into `room`. The first column starts every group.
    pub fn fitted(&self, room: f64) -> Vec<Vec<Column>> {
        let widths = [width, least_width].map(|measure| self.widths(measure));
        let [easy, tight] = NARROWEST.map(|narrowest| self.grouped(&widths, narrowest, room));
        if tight.len() < easy.len() { tight } else { easy }
    }

    fn grouped(
        &self,
        [natural, unbroken]: &[Vec<f64>; 2],
        narrowest: f64,
        room: f64,
    ) -> Vec<Vec<Column>> {
        let is_numeric = self.numeric_columns();
        let least = |index: usize| match is_numeric[index] {
            true => natural[index],
            false => natural[index].min(narrowest.max(unbroken[index])),
        };
        let needed = |group: &[usize]| group.iter().map(|&i| least(i) + GUTTER).sum::<f64>();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for index in 0..natural.len() {
            match groups.last_mut() {
                None => groups.push(vec![0]),
                Some(last) if last.len() == 1 || needed(last) + needed(&[index]) <= room => {
                    last.push(index)
                }
                Some(_) => groups.push(vec![0, index]),
            }
        }
        let share = |group: Vec<usize>| {
            let wanted: f64 = group.iter().map(|&index| natural[index] - least(index)).sum();
            let granted = ((room - needed(&group)) / wanted).max(0.0);
            let column = |index: usize| {
                let excess = natural[index] - least(index);
                let wrapped =
                    (excess > 0.0 && granted < 1.0).then(|| least(index) + granted * excess);
                Column { index, is_numeric: is_numeric[index], wrapped }
            };
            group.iter().copied().map(column).collect()
        };
        groups.into_iter().map(share).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_wrap_and_numbers_move_to_a_further_table() {
        let words = Table::new([Cell::name("x"), Cell::text("many words ".repeat(30))]);
        let [columns] = &words.fitted(30.0)[..] else { panic!("one table is enough") };
        assert!(columns[1].wrapped.is_some_and(|width| (26.0..28.0).contains(&width)));

        let numbers = Table::new((0..12).map(|_| Cell::Number(0.123456)));
        let indices = |group: &Vec<Column>| Vec::from_iter(group.iter().map(|it| it.index));
        let groups: Vec<_> = numbers.fitted(30.0).iter().map(indices).collect();
        assert_eq!(groups, [&[0, 1, 2, 3, 4][..], &[0, 5, 6, 7, 8], &[0, 9, 10, 11]]);
    }
}
