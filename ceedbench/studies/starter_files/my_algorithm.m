function [score, position, curve] = my_algorithm(agents, iterations, lb, ub, dim, fobj)
% An algorithm to start from. Once this file or a helper is edited, its trials run again.
% Each agent tries a point near the best one, by steps that shrink over the run.
  score = Inf;
  position = (lb + ub) / 2;
  curve = zeros(1, iterations);
  for t = 1:iterations
    step = 0.2 * (1 - (t - 1) / iterations)^2 * (ub - lb);
    centre = position;
    for agent = 1:agents
      x = min(max(centre + step .* randn(1, dim), lb), ub);
      value = fobj(x);  % ceedbench repairs the point, scores it and counts it.
      if value < score
        score = value;
        position = x;
      end
    end
    curve(t) = score;
  end
end
