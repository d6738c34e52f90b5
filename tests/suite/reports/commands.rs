//! The commands in a report, given to a shell, repeat its statements.
#![cfg(unix)]

use std::collections::BTreeSet;

use super::*;

#[test]
fn every_command_runs_on_the_same_values() {
    let folder = folder_with(RIVALS);
    let folder = folder.path();
    fs::rename(folder.join("m.eco"), folder.join("-oak's $HOME (2).eco")).unwrap();
    shell(folder, r#"ecoc report -o r.html --set 'b = 2*(a - 1/4)' -- "-oak's \$HOME (2).eco""#);
    let page = Page::read(&folder.join("r.html"));
    let repeat = |standing, words| shell(folder, &page.says(standing, words).commands[0]);

    // With b = 3.5 the saddle is at (1/6, 5/12). As b follows a, y can invade x below a = 0.75.
    page.has_row("E3|0.166667|0.416667|saddle|0.416667");
    assert!(repeat("proved", "exactly four equilibria").contains("0.166667  0.416667  saddle"));
    assert!(
        repeat("computed", "x starts at 0.1. In the long run, x persists").contains("x persists")
    );
    assert!(repeat("computed", "what attracts").contains("y invades below it"));
    let shares = page.says("computed", "starts give two outcomes").text;
    let share = shares.split(' ').find(|word| word.ends_with('%')).unwrap();
    assert!(repeat("computed", "starts give two outcomes").contains(share));

    let statements = page.statements();
    assert!(statements.iter().all(|statement| !statement.commands.is_empty()));
    let commands = BTreeSet::from_iter(statements.into_iter().flat_map(|it| it.commands));
    assert!(commands.len() >= 12);
    for command in commands {
        assert!(command.contains(" --set 'b = 2*(a - 1/4)'"), "{command}");
        shell(folder, &command);
    }
}

#[test]
fn a_chosen_scenario_is_in_every_command() {
    let page = report_in(folder_with(RIVALS).path(), "--scenario ash");
    page.says("computed", "y persists at an equilibrium; x dies out");
    let mut commands = page.statements().into_iter().flat_map(|statement| statement.commands);
    assert!(commands.all(|command| command.contains(" m.eco --scenario ash")));
}
