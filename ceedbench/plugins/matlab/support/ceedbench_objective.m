function scores = ceedbench_objective(points, dim)
% Asks ceedbench for the score of a point, or of each row or column of a matrix.
  persistent in_octave
  if isempty(in_octave)
    in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
  end
  by_rows = size(points, 2) == dim;
  if by_rows
    points = points.';
  elseif size(points, 1) ~= dim
    error('fobj was given a %d by %d matrix, but a point has %d numbers.', ...
          size(points, 1), size(points, 2), dim);
  end
  if isempty(points)
    scores = zeros(0, 1);
    return
  end
  fprintf(1, '\x1f%s %s\n', 'ceedbench', sprintf('%.17g ', real(points)));
  if in_octave
    fflush(stdout);
  end
  % A score is 25 characters. Reading by the line would wait for the first one of the next.
  count = 25 * size(points, 2) + 1;
  if in_octave
    answer = fread(stdin, [1 count], '*char');
  else
    answer = read_through_java(count);
  end
  if numel(answer) < count
    exit(0);  % The budget is spent. An error could be caught, and this cannot.
  end
  scores = sscanf(answer, '%f');
  if ~by_rows
    scores = scores.';
  end
end

function text = read_through_java(count)
% MATLAB has no function that reads its standard input in batch mode.
  text = blanks(count);
  for place = 1:count
    byte = java.lang.System.in.read();
    if byte < 0
      text = '';
      return
    end
    text(place) = char(byte);
  end
end
