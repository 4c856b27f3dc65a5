\name{gsa_analyze}
\alias{gsa_analyze}
\title{Find Which Inputs Matter, and Which Can Go}
\description{
Checks the table, chooses and validates a model for each output, computes the indices with their intervals, and
gives each input a verdict: \code{keep}, \code{drop} or \code{unsure}.
}
\usage{
gsa_analyze(formula, data, ..., subset = NULL, sample_weight = NULL,
            exposure = NULL, observed = NULL, clusters = "auto", time = NULL,
            random_state = NULL, report = NULL, json = NULL, excel = NULL)
}
\arguments{
\item{formula}{The outputs and the inputs: \code{y ~ .}, \code{y ~ a + log(b)}, \code{y ~ . - run}, or
  \code{cbind(lift, drag) ~ .} for several outputs. A matrix on the left is one output for each of its columns. Terms
  such as \code{a:b} are refused, because the methods find interactions by themselves.
  \code{Surv(time, status) ~ .} gives right-censored lifetimes: see \code{\link{gsa_survival}}.}
\item{data}{A data frame or a tibble. Text, logical and unordered factor columns are categories; in an output, they
  are classes, of which there can be any number. An \code{NA} in an input is a value like any other. A row whose output
  is \code{NA} is left out, with a warning. The table may come first, as in \code{runs |> gsa_analyze(y ~ .)}. Without one,
  the variables are taken from the formula's environment.}
\item{subset}{The rows to use, as in \code{\link{lm}}: a condition on the columns, positions or row names. Rows where a
  condition is \code{NA} are left out, with a warning.}
\item{\dots}{Arguments of Python's \code{gsadata.analyze}, by name:
  \describe{
  \item{\code{scoring}}{The measure that the verdict goes by. The default is the squared error. Also \code{"log_loss"},
    \code{"auc"}, \code{"poisson"}, \code{"tweedie"}, \code{"gamma"}, \code{"absolute_error"}, or the name of one of
    scikit-learn's scorers. Lifetimes take \code{"hazard_deviance"}, their default, or \code{"concordance"}.}
  \item{\code{horizon}}{The time up to which lifetimes are compared. By default, the last at which a tenth of the rows
    are still followed.}
  \item{\code{cv}}{A number of folds, or a list of them. Each is the positions of the rows to hold out, or
    \code{list(train = , test = )}. Positions count from 1 in \code{data}, before any \code{subset}. Rows that no fold
    holds out are not scored.}
  \item{\code{prices}}{What each input or group costs to collect, as in \code{c(lab_test = 40)}; one that is not named
    is free. The verdict then seeks the cheapest set.}
  \item{\code{event}}{Explain an event instead of the output: \code{"> 1.05"}, or a quantile, \code{"> 95\%"}.}
  \item{\code{curve}}{\code{TRUE} takes the outputs as the points of one curve, in the order given. They get one summary
    and one verdict, in which each point counts as much as it varies.}
  \item{\code{groups}}{A named list of column names, each judged as one input; \code{"auto"}; or
    \code{"one_hot"}, which joins the indicator columns of one label.}
  \item{\code{categorical}}{Names of numeric columns to treat as unordered labels, or as classes in an output.}
  \item{\code{always_keep}}{Names of inputs that stay anyway. The others are judged given these.}
  \item{\code{model}}{\code{"auto"} chooses one on held-out rows. Otherwise \code{"chaos"}, \code{"boosting"},
    \code{"gp"} or \code{"linear"}; or an R function or fitted model, as in \code{\link{gsa_shapley}}.}
  \item{\code{tolerance}}{The skill that dropping inputs may cost. The default, \code{"auto"}, is 0.01, or a twentieth
    of the model's skill if that is less.}
  \item{\code{confidence}}{The level of the intervals, 0.95 by default, or \code{NULL} for none.}
  \item{\code{nan_policy}}{\code{"auto"} keeps a row whose input is \code{NA}. \code{"omit"} leaves incomplete rows
    out, and \code{"raise"} refuses them.}
  \item{\code{n_jobs}}{Parallel workers. The result does not depend on it.}
  \item{\code{law}, \code{sampling_law}}{The inputs' true law and that of the rows, from \code{\link{gsa_law}}.}
  }}
\item{sample_weight}{The weights of the rows, or the name of their column, which is then not an input.}
\item{exposure}{What a count or an amount is proportional to, such as years insured: the name of a column, which is then
  not an input, or the values. It makes \code{"poisson"} the default \code{scoring}. Shares and predictions are those of
  the rate.}
\item{observed}{In place of \code{Surv}: \code{TRUE} where a lifetime was seen to end, and \code{FALSE} where it was
  cut short. The name of a column, which is then not an input, or the values.}
\item{clusters}{Each row's batch, such as its site or patient: the name of a column, several names if batches cross, or
  the values. \code{"auto"} looks for batches among the inputs, and \code{NULL} takes the rows as independent. Scores,
  intervals and tests then hold for batches that were not seen.}
\item{time}{What orders the rows in time: the name of a column, or the values. A column of \code{data} that is given as
  \code{clusters} or \code{time} need not be in the formula, and is never an input.}
\item{random_state}{The seed. By default it is drawn from R's generator, so that \code{\link{set.seed}} fixes the
  result. A number gives what Python gives with that \code{random_state}.}
\item{report, json, excel}{Paths for an HTML report, a JSON file and an \code{.xlsx} workbook. A file that cannot be
  replaced, as when Excel holds it open, gives a warning. \code{\link{gsa_read_study}} reopens the JSON file.}
}
\value{
A list of class \code{gsa_study}, with \code{\link[=predict.gsa_study]{predict}} and the methods of
\code{\link{gsa_result}} and \code{\link{gsa_fitted}}:
\item{summary}{One row per input, most influential first: its \code{verdict}; for one that stays, the further skill
  that dropping it would cost, \code{loss}, with its bounds; its \code{role}, which is \code{needed}, \code{replaceable},
  \code{idle} or \code{unsure}; the shares of variance
  \code{shapley}, \code{first} and \code{total} with their bounds; measures of dependence;
  \code{p_conditional}, which asks whether the input adds anything to all the others and is adjusted for false
  discoveries; and a \code{note}.}
\item{keep, drop, unsure}{Names of inputs. Refitted without all of \code{drop} at once, the model loses at most
  \code{tolerance}. \code{unsure} holds the undecided among those kept. For a term such as
  \code{log(b)}, \code{\link{gsa_columns}} gives the columns of \code{data}.}
\item{promise}{By output: the \code{scoring}; the model's \code{skill} with all inputs, from 0 for the best constant to 1;
  the \code{loss} of skill with \code{keep} alone; its upper bound \code{loss_high}; and the \code{tolerance}.}
\item{held_out, residuals}{Each row's prediction by the fold that did not see it, and the output less that. See
  \code{\link{gsa_fitted}}.}
\item{relevant}{The inputs shown to carry information, whatever their role, with false discoveries held to 5\%.}
\item{substitutes}{Each \code{substitute} that can take a kept \code{input}'s place, with the \code{loss} and
  \code{loss_high} after that exchange.}
\item{frontier, frontier_inputs}{For each \code{price}, the \code{skill} of the best set found, and its \code{inputs} as
  one text; and a list with those inputs' names for each row. Without \code{prices}, every input costs 1.}
\item{explained}{By output, the share of variance that the inputs explain, out of sample.}
\item{rows}{By output, the number of rows used.}
\item{scores}{One row per output, all out of sample: \code{explained}; \code{explained_rows}, on unseen rows of batches
  that were seen; and \code{rmse}, or \code{accuracy} and \code{auc} for classes, or \code{concordance} for lifetimes.}
\item{horizon}{For lifetimes, the time up to which they are compared.}
\item{path}{The skill of the first one, two, three inputs in one order: \code{output}, \code{size}, the \code{input} that is
  added, and \code{explained}. \code{\link{gsa_best}} gives the best set of a size.}
\item{effects}{How far the output, or the probability, lies from its average at each \code{value} of each \code{input},
  with the other inputs as they are: \code{effect} and its bounds. A value that is no number is in \code{label}; a blank
  is \code{NA} in both.}
\item{interactions}{The pairs \code{a} and \code{b} that explain a \code{share} of the variance that no sum of single
  effects does.}
\item{rules}{For an event or a class, each \code{rule} that says where it occurs, with its \code{coverage} and
  \code{density} on held-out rows.}
\item{along}{With \code{curve = TRUE}, the \code{shapley} effect of each \code{input} at each \code{point}; otherwise no
  rows. A point's effects add up to what is explained there, and are \code{NA} if it never varies. \code{effects} then
  gives each input's effect at the \code{point} that it moves most.}
\item{notes}{What was left out, assumed or found doubtful.}
\item{note_codes, note_inputs, note_outputs}{For each note: a stable word for its kind, such as \code{"batches"}; the
  inputs that it names; and its output, or \code{NA}. A note that is also a warning gives the condition its \code{code}.}
\item{random_state, call}{The seed used, and the call.}
}
\examples{
set.seed(1)
runs <- data.frame(a = runif(200), b = runif(200), c = runif(200))
runs$y <- runs$a + 2 * runs$b
study <- gsa_analyze(y ~ ., runs)
study
runs[1:3, study$keep]

curves <- outer(runs$a, 1:5) + runs$b
xtabs(shapley ~ input + point, gsa_analyze(curves ~ a + b, runs, curve = TRUE, model = "linear")$along)

gsa_analyze(Species ~ ., iris)$scores
}
