% Written by ecoc. Run it in MATLAB or Octave, and it prints the trajectory as CSV.
«title»

if ~exist('OCTAVE_VERSION', 'builtin')
    main();
elseif ~exist('is_reading_functions', 'var')
    % Octave knows the functions of a script only once it has passed them.
    is_reading_functions = true;
    source(mfilename('fullpathext'));
    clear('is_reading_functions');
    main();
end

function par = settings()
    «parameters»

    par.START = «start»;
    par.END = «stop»;
    par.ROWS = 1001;
    par.RTOL = 1e-12;
    par.HEADER = «header»;
    par.IS_SPECIES = [«is_species»] == 1;
end

function result = initial_state(par)
    result = zeros(«n_states», 1);
    «initial»
end

function result = rates(t, state, par)
    result = zeros(«n_states», 1);
    «rates»
end

function result = jacobian(t, state, par)
    result = zeros(«n_states», «n_states»);
    «jacobian»
end

«if lets»
% The model's named formulas, for plots of your own.
function result = formulas(t, state, par)
    result = zeros(«n_lets», 1);
    «lets»
end

«end»
«if events»
% The first time and the period of each timed event.
function result = event_schedule(par)
    result = inf(«n_events», 2);
    «schedule»
end

% Each other event happens as its condition turns true.
function result = event_conditions(t, state, par)
    result = false(«n_events», 1);
    «conditions»
end

function result = after_event(event, t, state, par)
    result = state;
    «changes»
end

«end»
«if smooth»
«else»
% One of these changes wherever the equations or the conditions switch.
function result = switches(t, state, par)
    result = zeros(«n_switches», 1);
    «switches»
end

«end»
«if choose»
function a = choose(condition, a, b)
    if ~condition, a = b; end
end

«end»
«if real_or_nan»
function a = real_or_nan(a)
    if ~isreal(a), a = NaN; end
end

«end»
«if lesser»
function a = lesser(a, b)
    if b < a || isnan(b), a = b; end
end

«end»
«if greater»
function a = greater(a, b)
    if b > a || isnan(b), a = b; end
end

«end»
% These are tiny where they can be, or a solver would take a rare species for noise.
function result = absolute_tolerances(state, par)
    result = zeros(«n_states», 1);
    «tolerances»
end

% The rates, with their limit where absent species leave them undefined, as in x*y/(x + y).
function result = rates_or_limit(t, state, par)
    result = rates(t, state, par);
    if any(isnan(result))
        state(par.IS_SPECIES(:) & state < 1e-100) = 1e-100;
        near = rates(t, state, par);
        near(abs(near) < 1e-20) = 0;
        result(isnan(result)) = near(isnan(result));
    end
end

% With the column of an absent species at zero, rounding cannot bring it back.
function result = slopes(t, state, par)
    result = jacobian(t, state, par);
    result(~isfinite(result)) = 0;
    result(:, state == 0) = 0;
end

% A column for each of `times`, from `state` at the first. They are NaN once the solver fails.
function result = advance(times, state, max_steps, par)
    elapsed = times - times(1);
    longest = (par.END - par.START) / (par.ROWS - 1);
    if exist('OCTAVE_VERSION', 'builtin')
        lsode_options('relative tolerance', par.RTOL);
        lsode_options('absolute tolerance', absolute_tolerances(state, par));
        lsode_options('maximum step size', longest);
        lsode_options('step limit', max_steps);
        velocity = @(y, s) rates_or_limit(times(1) + s, y, par);
«if smooth»
«else»
        velocity = @(y, s) velocity(unless_exploding(y, state), s);
«end»
        try
            [found, ~] = lsode({velocity, @(y, s) slopes(times(1) + s, y, par)}, state, elapsed);
        catch
            found = [];
        end
        % lsode returns all rows or none.
        if isempty(found) && numel(times) > 2
            found = transpose(advance(times(1:ceil(end / 2)), state, max_steps, par));
        end
    else
        options = odeset('RelTol', par.RTOL, 'AbsTol', absolute_tolerances(state, par), ...
                         'MaxStep', longest, 'Jacobian', @(s, y) slopes(times(1) + s, y, par));
        [reached, found] = ode15s(@(s, y) rates_or_limit(times(1) + s, y, par), ...
                                  elapsed, state, options);
        found = found(ismember(reached, elapsed), :);
    end
    result = nan(numel(state), numel(times));
    result(:, 1:size(found, 1)) = transpose(reshape(found, [], numel(state)));
    result(:, 1) = state;
end

«if smooth»
function result = trajectory(times, par)
    result = advance(times, initial_state(par), 1e6, par);
end
«else»
% Past an event, the equations may blow up, and lsode would then print among the rows.
function y = unless_exploding(y, state)
    if norm(y) > 1e6 * (1 + norm(state)), error('the solution is exploding'); end
end

% The time and state just after the first switch, or at `stop` if there is none.
function found = next_switch(t, state, stop, par)
    before = switches(t, state, par);
    found = [];
    failures = 0;
    while true
        times = unique([min(t + (stop - t) * (0:15) / 16, stop), stop]);
        states = advance(times, state, 5000, par);
        for k = 2:numel(times) + 1
            if k > numel(times)
                if isempty(found), found = [stop; states(:, end)]; end
                return
            end
            latest = switches(times(k), states(:, k), par);
            has_failed = ~all(isfinite(states(:, k)));
            if has_failed || any(latest < before | latest > before), break; end
        end
        found = [times(k); states(:, k)];
        failures = (failures + 1) * (k == 2 && has_failed);
        if numel(times) == 2 || stop - t < 1e-20 * (par.END - par.START) || failures == 3
            return
        end
        if has_failed, found = []; end
        t = times(k - 1);
        state = states(:, k - 1);
        stop = times(k);
    end
end

function result = trajectory(times, par)
    t = times(1);
    state = initial_state(par);
    result = nan(numel(state), numel(times));
    crowded = 0;
«if events»
    schedule = event_schedule(par);
    due = schedule(:, 1);
    done = zeros(«n_events», 1);
    while any(due < t - 1e-15 * abs(t))
        past = due < t - 1e-15 * abs(t);
        done = done + past;
        due(past) = schedule(past, 1) + done(past) .* schedule(past, 2);
    end
    held = event_conditions(t, state, par);
«end»
    for i = 1:numel(times)
        while all(isfinite(state))
«if events»
            % Events that are due go in their order, and then any that they set off.
            timed = find(due <= t + 1e-15 * abs(t));
            holds = event_conditions(t, state, par);
            for k = reshape(timed, 1, [])
                done(k) = done(k) + 1;
                due(k) = schedule(k, 1) + done(k) * schedule(k, 2);
            end
            queue = sort([timed; find(holds & ~held)]);
            k = 0;
            while k < numel(queue)
                k = k + 1;
                state = after_event(queue(k), t, state, par);
                held = holds;
                holds = event_conditions(t, state, par);
                queue = [queue; find(holds & ~held)];
                if k > 1000 + «n_events»
                    error('the events keep setting each other off at t = %g', t);
                end
            end
            held = holds;
«end»
            if t == times(i), break; end
«if events»
            found = next_switch(t, state, min([times(i); due]), par);
«else»
            found = next_switch(t, state, times(i), par);
«end»
            crowded = (crowded + 1) * (found(1) - t < 1e-9 * (par.END - par.START));
            if crowded > 100 + «n_switches»
                error('the model switches without end at t = %g', t);
            end
            t = found(1);
            state = found(2:end);
        end
        result(:, i) = state;
    end
end
«end»

function main()
    par = settings();
    times = par.START + (par.END - par.START) * (0:par.ROWS - 1) / (par.ROWS - 1);
    states = trajectory(times, par);
    fprintf('%s\n', par.HEADER);
    for i = 1:par.ROWS
        if ~all(isfinite(states(:, i)))
            error('the solver failed after t = %g', times(max(i - 1, 1)));
        end
        fprintf('%.15g%s\n', times(i), sprintf(',%.15g', states(:, i)));
    end
end
