//! Lists and CSV files, which give each element of an array its own value.

use std::sync::Arc;

use super::select::Axis;
use super::{Locals, Lowered, Lowerer, Numbers, address};
use crate::model::error::ModelError;
use crate::model::scope::NamedAxis;
use crate::syntax::ast::{Expression, File, Form};
use crate::syntax::{Labels, Sheet, Span, Table, TableError};

impl Lowerer<'_> {
    /// The entry of `list` for the element at hand.
    pub(super) fn listed(&mut self, list: &Expression, locals: Locals) -> Lowered {
        let mut entry = list;
        let (index, axes) =
            locals.element.map_or(Default::default(), |(index, all)| (index, &all.axes[..]));
        for axis in axes {
            entry = match &entry.form {
                Form::List(entries) if entries.len() == axis.length => {
                    &entries[axis.position(index)]
                }
                _ => return self.misfit(entry, Some(axis)),
            };
        }
        match entry.form {
            Form::List(_) => self.misfit(entry, None),
            _ => self.quantity(entry, Locals { element: None, ..locals }),
        }
    }

    /// Reports that `entry` does not cover `axis`, or is a list where there is no axis left.
    fn misfit(&mut self, entry: &Expression, axis: Option<&Axis>) -> Lowered {
        let needed =
            axis.map_or("a single value".to_owned(), |axis| format!("a list of {}", axis.length));
        let found = match &entry.form {
            Form::List(entries) => format!("a list of {}", entries.len()),
            _ => "a single value".to_owned(),
        };
        let help = match &entry.form {
            Form::List(entries) if entries.len() == 1 => "use round brackets to group terms",
            _ => {
                "a list has one value for each element of an array, as in `r[1..2] = [1, 0.5]`; \
                  a matrix is a list of rows"
            }
        };
        let problem = format!("this is {found}, but {needed} is needed");
        self.report(ModelError::BadShape { problem, help: help.to_owned(), span: entry.span })
    }

    /// The number in `file` for the element at hand.
    pub(super) fn filed(&mut self, file: &File, span: Span, locals: Locals) -> Lowered {
        let (index, axes) =
            locals.element.map_or(Default::default(), |(index, all)| (index, &all.axes[..]));
        let key = (address(file), Vec::from_iter(axes.iter().map(|axis| axis.length)));
        if !self.files.contains_key(&key) {
            let numbers = self.read(file, &key.1, span).map(|Table { numbers, labels }| {
                self.keep_labels(labels, file, span, locals);
                numbers.into_iter().map(|number| self.graph.number(number)).collect::<Numbers>()
            });
            self.files.insert(key.clone(), numbers);
        }
        let position =
            axes.iter().fold(0, |outer, axis| outer * axis.length + axis.position(index));
        Some(self.files[&key].as_ref()?[position])
    }

    fn keep_labels(&mut self, labels: Vec<Labels>, file: &File, span: Span, locals: Locals) {
        let Some((_, selection)) = locals.element else { return };
        self.headings.extend(file.heading.as_deref().map(str::to_lowercase));
        let named =
            labels.into_iter().zip(&selection.axes).filter(|(labels, _)| !labels.is_empty());
        self.named_axes.extend(named.map(|(labels, axis)| NamedAxis {
            array: selection.array.clone(),
            place: axis.place,
            indices: axis.indices(),
            labels: Arc::new(labels),
            path: file.path.clone(),
            span,
            scenario: None,
        }));
    }

    fn read(&mut self, file: &File, size: &[usize], span: Span) -> Option<Table> {
        if !matches!((size, &file.heading), ([_], _) | ([_, _], None)) {
            let problem = "a file gives the values of a vector or a matrix, and one of its columns those of a vector";
            let help = "write `param A[1..N, 1..N] = csv(\"a.csv\")`, or `param r[1..N] = csv(\"traits.csv\", \"growth\")`";
            return self.report(ModelError::BadShape {
                problem: problem.to_owned(),
                help: help.to_owned(),
                span,
            });
        }
        // A model that was written on Windows should open anywhere.
        let path = self.folder.join(file.path.replace('\\', "/"));
        let sheet = Sheet::read(&path);
        self.tables.push(path.clone());
        self.spend(100 + sheet.as_ref().map_or(0, Sheet::effort), span)?;
        let table = sheet.and_then(|sheet| match *size {
            [height, width] => sheet.matrix([height, width]),
            _ => sheet.vector(size[0], file.heading.as_deref()),
        });
        match table {
            Ok(table) => Some(table),
            Err(TableError { problem, help }) => self.report(ModelError::BadFile {
                path: path.display().to_string(),
                problem,
                help,
                span,
            }),
        }
    }
}
