function varargout = ceedbench_ignore(varargin)
% Stands in for a function that would draw, wait, or seed the generator.
  varargout = repmat({[]}, 1, nargout);
end
