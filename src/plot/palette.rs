//! Numbered styles that stay apart for colour-blind readers.
//!
//! The colours of Okabe and Ito come first. No longer list is safe by colour alone, so each
//! further group of eight adds a dash pattern or a hatching.

use super::{Color, Dash, Fill, Hatch, LineStyle};

const GROUP: usize = 8;

/// Grey stands in for the yellow of Okabe and Ito, which is too faint as a line on white.
const SERIES: [u32; GROUP] =
    [0x0072b2, 0xd55e00, 0x009e73, 0xe69f00, 0xcc79a7, 0x56b4e9, 0x000000, 0x999999];

/// Every category has a colour of its own, because one cell is too small to show its hatching.
const CATEGORIES: [[u32; GROUP]; 3] = [
    [0x56b4e9, 0xe69f00, 0x009e73, 0xf0e442, 0x0072b2, 0xd55e00, 0xcc79a7, 0x444444],
    [0xbbe4f5, 0x882255, 0xbbcc33, 0x332288, 0xffc2b3, 0x1a5e2a, 0x9988dd, 0x8c6d31],
    [0xf5eec0, 0xaa3399, 0x7fd6b8, 0x662506, 0xe3ccf0, 0x225566, 0xee6677, 0x777711],
];

impl Color {
    /// The colour of series number `index`. Colours repeat after eight.
    pub fn series(index: usize) -> Self {
        Self::hex(SERIES[index % GROUP])
    }
}

impl Dash {
    /// Pattern number `index`, from solid. Patterns repeat after four.
    pub fn nth(index: usize) -> Self {
        const ALL: [Dash; 4] = [Dash::Solid, Dash::Dashed, Dash::Dotted, Dash::Chain];
        ALL[index % ALL.len()]
    }
}

impl LineStyle {
    /// The style of series number `index`. Styles repeat after 32.
    pub fn series(index: usize) -> Self {
        Self::solid(Color::series(index)).with_dash(Dash::nth(index / GROUP))
    }
}

impl Fill {
    /// The fill of category number `index`. Fills repeat after 96, and none is light grey.
    pub fn category(index: usize) -> Self {
        const HATCHES: [Option<Hatch>; 4] =
            [None, Some(Hatch::Rising), Some(Hatch::Falling), Some(Hatch::Crossed)];
        let group = index / GROUP;
        Self {
            color: Color::hex(CATEGORIES[group % CATEGORIES.len()][index % GROUP]),
            hatch: HATCHES[group % HATCHES.len()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn styles_do_not_repeat_early() {
        assert_eq!((0..32).map(LineStyle::series).collect::<HashSet<_>>().len(), 32);
        assert_eq!((0..96).map(Fill::category).collect::<HashSet<_>>().len(), 96);
        let colors: HashSet<_> = (0..24).map(|i| Fill::category(i).color).collect();
        assert_eq!(colors.len(), 24);
    }
}
