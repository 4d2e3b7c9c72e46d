function ceedbench_start()
% Seeds the generators, makes the call, and reports any error with its place.
  warning('off', 'Octave:shadowed-function');
  warning('off', 'MATLAB:dispatcher:nameConflict');
  addpath(fileparts(mfilename('fullpath')));
  [seed, call] = ceedbench_call();
  if exist('OCTAVE_VERSION', 'builtin')
    crash_dumps_octave_core(false);
    rand('state', [seed 1]); randn('state', [seed 2]); rande('state', [seed 3]);
    randg('state', [seed 4]); randp('state', [seed 5]);
    if ~isempty(pkg('list', 'statistics'))
      pkg('load', 'statistics');
    end
  else
    rng(seed, 'twister');
  end
  addpath(fullfile(fileparts(pwd), 'ignored'));
  try
    call();
  catch failure
    fprintf(2, 'error: %s\n', strrep(failure.message, [pwd filesep], ''));
    for frame = failure.stack(:)'
      if strncmp(frame.file, pwd, numel(pwd))
        fprintf(2, '  in %s, line %d\n', frame.file(numel(pwd) + 2:end), frame.line);
      end
    end
    exit(1);
  end
end
