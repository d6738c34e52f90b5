use super::*;

/// A file whose lines are separated by ` | `.
fn ode(text: &str) -> Result<Model, Error> {
    load("m.ode", text.replace(" | ", "\n"))
}

/// Checks some columns at t = 1.
#[track_caller]
fn assert_gives(text: &str, columns: &str, expected: &[f64]) {
    assert_all_near(&columns_at(&ode(text).unwrap(), 1.0, columns), expected, 1e-7);
}

#[test]
fn formulas_have_the_values_that_xppaut_gives() {
    let cases = [
        ("-a^2", -4.0),
        ("a^b**2", 64.0),
        ("a+b<c+1", 4.0),
        ("a*b<c", 2.0),
        ("c<b^a", 0.0),
        ("-a<b", -1.0),
        ("c>b>a", 0.0),
        ("1&3*2", 2.0),
        ("1|0+1", 2.0),
        ("1+1&0", 1.0),
        ("a<b&b<c", 1.0),
        ("not(a)^0", 0.0),
        ("not(0)*3", 3.0),
        ("1/2/4", 0.125),
        ("2*if(a)then(3)else(2)^2", 18.0),
        ("mod(-7,3)+10*mod(7,-3)+100*mod(-7,-3)", -388.0),
        ("heav(0)+sign(0)+flr(-1.5)", -1.0),
        ("log(EXP(2))+s in(0)", 2.0),
        ("atan2(1,-1)/pi+atan2(0,-1)/PI+atan2(-1,0)/pi+atan2(0,0)", 1.25),
        ("sum(1.7,3.7)of(i')*2+sum(3,1)of(i')", 12.0),
        ("shift(a,1.9)", 3.0),
        ("w(.5)+10*w(2.5)+100*w(-.5)", 5.5),
    ];
    let lines: String =
        (0..).zip(cases).map(|(n, (text, _))| format!(" | aux q{n}={text}")).collect();
    let columns: Vec<_> = (0..cases.len()).map(|n| format!("q{n}")).collect();
    let file = format!("x'=0 | par a=2,b=3,c=5 | table w % 3 0 2 t^2{lines}");
    assert_gives(&file, &columns.join(" "), &cases.map(|case| case.1));
}

#[test]
fn every_way_to_write_a_line_is_read() {
    let text = "p A=2  b | NUMBER c=3, | !d=a*C | i x=1 | y(0)=-2 | dX/dT=d+\\ | b | y'=F(1) # rate \
        | f(t)=t*q | q=T | aux P.E.=x+y | aux x=2*x | @ t0=0 total=7 | d | not read";
    assert_gives(text, "X y P.E. x_aux", &[7.0, -1.5, 5.5, 14.0]);
    let mut model = ode(text).unwrap();
    assert!(model.warnings().is_empty());
    model.set("c", 1.0).unwrap();
    assert_eq!(model.value("d"), Some(2.0));
    assert_eq!(run(&model, &Default::default()).unwrap().t.last(), Some(&7.0));
}

#[test]
fn arrays_are_written_out() {
    assert_gives(
        "x[1..3]'=[j*2]+x[j-1]*0 | x0=1 | x[1..3](0)=[j]*a | par a=2",
        "x1 x3",
        &[4.0, 12.0],
    );
    assert_gives(
        "%[1..2] | u[j]'=v[j] | v[j]'=[j] | % | init u[1..2]=1,v[j]=0",
        "u1 u2",
        &[1.5, 2.0],
    );
    let digits =
        "x[0..3]'=0 | init x0=1,x1=10,x2=100,x3=1000 | table w % 6 0 5 t+1 | table c % 4 0 3 3-t";
    for (sum, values) in [
        ("conv(even,4,2,w,x0)", [663.0, 5442.0]),
        ("conv(0,4,2,w,x0)", [543.0, 5432.0]),
        ("conv(periodic,4,2,w,x0)", [2643.0, 6432.0]),
        ("mmult(3,2,w,x0)", [321.0, 654.0]),
        ("sparse(2,2,w,c,x0)", [1200.0, 34.0]),
    ] {
        assert_gives(&format!("{digits} | special z={sum} | aux q[0..1]=z([j])"), "q0 q1", &values);
    }
    let sized = format!("{digits} | par n=3 | f(k)=shift(x0,k) | y'=sum(0,n-1)of(f(i'))");
    assert_gives(&sized, "y", &[111.0]);
    assert!(ode(&sized).unwrap().set("n", 4.0).is_err(), "the sum would not follow it");
}

#[test]
fn names_and_ranges_are_as_free_as_in_xppaut() {
    for (text, column, rate) in [
        ("par 2b=0.5 | x'=-x*2b*2 | init x=1", "x", 1.0_f64),
        ("d5ht/dt=-3f(5ht) | 3f(2u)=2u*1k | 1k=2e-1*10 | 5ht(0)=1", "_5ht", 2.0),
        ("x'=-x | init x=1 | param x(0)=3", "x", 1.0),
        ("x'=-x*k'*2e-0 | init x=1 | par K'=3, k=7, 2e=.5", "x", 1.5),
        ("x'=-x*b-c | init x(0)=1 | par b=2, c=1, b-c=3", "x", 3.0),
        ("x[1..3]'=-x[j] | init x[1...3]=1", "x3", 1.0),
    ] {
        assert_gives(text, column, &[(-rate).exp()]);
    }
    let warnings = ode("x'=-x | param x(0)=3").unwrap().warnings().to_string();
    assert!(warnings.contains("not an initial value"), "{warnings}");
}

#[test]
fn a_division_by_zero_is_guarded_where_the_file_has_one() {
    let decayed = (-1.0_f64).exp();
    for (text, value) in [
        ("x'=amp*sin(t/per)-x | per'=0 | par amp=0 | init x=1", decayed),
        ("x'=amp*on-x | on=heav(cos(w*t)) | !w=2*pi/per | par amp=0, per=0 | init x=1", decayed),
        ("x'=s*i/(s+i)-x | s'=0 | i'=-i | init x=1", decayed),
        ("x'=f(t,per)-x | f(u,p)=amp*u/p | par amp=0, per=0 | init x=1", decayed),
        ("x'=if(t>.5)then(b)else(0)-x | !b=0/a | par a=0 | init x=1", decayed),
        ("x'=1e-14/a | par a=0", 4.484_304_9),
        ("x'=c/a | par a=1, c=1 | global 1 t-.5 {a=0;c=0}", 0.5),
        ("x'=u/(u+v)-x | u'=-u | v'=-v | init x=1", decayed),
        ("x'=sin(t)/t", 0.946_083_07),
    ] {
        assert_gives(text, "x", &[value]);
        assert!(ode(text).unwrap().warnings().to_string().contains(" is 0, "), "{text}");
    }
    let mut model = ode("x'=c/a-x | par a=1, c=1 | init x=1 | set off {a=0,c=0}").unwrap();
    model.apply_scenario("off").unwrap();
    assert_all_near(&columns_at(&model, 1.0, "x"), &[decayed], 1e-7);
    for text in
        ["x'=x*(1-x/k) | par k=2", "x'=-x*y/(x+y) | y'=-y", "x'=if(a)then(1/a)else(0) | p a"]
    {
        assert!(ode(text).unwrap().warnings().is_empty(), "{text}");
    }
}

#[test]
fn globals_assign_one_after_another() {
    let clock = "x'=1 | y'=0 | par a=1 | !b=2*a | f(u)=u+x | global";
    assert_gives(&format!("{clock} 1 x-.6 {{x=0;y=f(x+5)}}"), "x y", &[0.4, 5.0]);
    assert_gives(&format!("{clock} -1 {{.6-t}} {{a=7;y=a}}"), "y b", &[1.0, 14.0]);
    assert_gives(&format!("{clock} -1 x-.6 {{y=1}}"), "y", &[0.0]);
    assert_gives(&format!("{clock} 0 t {{x=b}}"), "x", &[3.0]);
}

#[test]
fn only_states_that_stay_positive_are_species() {
    let species_of = |text: &str| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("m.ode"), text.replace(" | ", "\n")).unwrap();
        let table = ecoc_in(folder.path(), "check m.ode --format csv").success();
        let rows = table.lines().filter_map(|line| line.strip_prefix("species,"));
        Vec::from_iter(rows.filter_map(|row| row.split(',').next())).join(" ")
    };
    assert_eq!(species_of("n'=n*(v-n) | p'=n/(1+n)-p | v'=-w | w'=v | u'=v^2"), "n p u");
    assert_eq!(species_of("h'=h*(1-h)-c | par c=.1 | z'=h-z | k'=0 | m'=-m | init m=-1"), "");
    assert_eq!(
        species_of("s'=s | global 1 t-1 {s=s-1} | r'=r | set low {r=-1} | set view {xp=r}"),
        ""
    );
    assert_eq!(species_of("# species: H | h'=h*(1-h)-.1 | u'=u"), "h");
}

#[test]
fn a_trap_is_followed_with_a_warning() {
    for (text, value, words) in [
        ("x'=a | par a=1/2", 1.0, "takes no formula"),
        ("x'=0 | x(0)=a | par a=3", 0.0, "takes no formula"),
        ("x'=2<1+2", 2.0, "compares before"),
        ("x'=1 | # \\alpha | init x=5", 1.0, "skips the line `init x=5`"),
        ("x'=1 | dog days | init x=5", 1.0, "reads no further"),
        ("x'=2*not(0)", 2.0, "miscomputes"),
        ("x'=1 | x rises", 1.0, "skips the line"),
        ("x'=a | a=b | b=2", 2.0, "before it is defined"),
    ] {
        assert_gives(text, "x", &[value]);
        assert!(ode(text).unwrap().warnings().to_string().contains(words), "{text}");
    }
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    for (line, words) in [
        ("y'=delay(x,1)", "delays"),
        ("wiener w", "noise"),
        ("y'=ran(1)", "noise"),
        ("markov z 2", "noise"),
        ("y(t+1)=y", "maps"),
        ("@ METH=disc", "maps"),
        ("0=x-y", "algebraic"),
        ("y(t)=1+int{exp(-t)#y}", "Volterra"),
        ("export {x} {y}", "compiled libraries"),
        ("table w w.tab", "tables from files"),
        ("#include more.ode", "#include"),
        ("y'=besselj(0,x)", "besselj"),
        ("y'=shift(x,t)", "may change"),
        ("global 0 x-1 {x=0}", "global 0"),
        ("global 1 x-1 {arret=1}", "ends the run"),
        ("@ dt=-.1", "backwards"),
    ] {
        assert_refused(ode(&format!("x'=1 | {line}")), "ecoc::unsupported", words);
    }
}

#[test]
fn a_malformed_or_huge_file_is_told_why() {
    for (text, words) in [
        ("par a=1", "no differential equation"),
        ("x'=rat | par rate=1", "did you mean `rate`"),
        ("x'=1 | par X=1", "declared twice"),
        ("x'=2x", "expected an operator"),
        ("x'=(1", "`)`"),
        ("x'=1 | init y=1", "no equation"),
        ("x'=a | par a=0,5", "not a name"),
        ("x[1..3]'=[2*j]", "no index"),
        ("%[1..2] | x[j]'=1", "never closed"),
    ] {
        assert_refused(ode(text), "ecoc::malformed", words);
    }
    assert_refused(ode(&format!("x'={}", "(".repeat(100_000))), "ecoc::too_deep", "levels");
    assert_refused(ode("x'=f(1) | f(u)=shift(x,0)+f(u)"), "ecoc::too_deep", "levels");
    assert_refused(ode(&format!("{}'=1", "x".repeat(101))), "ecoc::unsupported", "100 characters");
    assert_refused(ode("x[1..2000000000]'=1"), "ecoc::too_large", "parts");
}
