\name{gsa_fitted}
\alias{gsa_fitted}
\alias{fitted.gsa_study}
\alias{residuals.gsa_study}
\alias{coef.gsa_result}
\alias{confint.gsa_result}
\alias{nobs.gsa_study}
\alias{formula.gsa_result}
\alias{update.gsa_result}
\alias{tidy.gsa_result}
\alias{glance.gsa_study}
\title{Use a Result as a Fitted Model}
\description{
A study has the methods of R's fitted models, with the inputs' shares in the place of coefficients. The results of the
estimators have those that need no predictions.
}
\usage{
\method{fitted}{gsa_study}(object, ...)
\method{residuals}{gsa_study}(object, type = "response", ...)
\method{coef}{gsa_result}(object, index = attr(object, "plotted")[1], ...)
\method{confint}{gsa_result}(object, parm, level = attr(object, "confidence"),
        index = attr(object, "plotted")[1], ...)
\method{nobs}{gsa_study}(object, ...)
\method{formula}{gsa_result}(x, ...)
\method{update}{gsa_result}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object, x}{A result.}
\item{type}{Only \code{"response"}.}
\item{index}{A column of the result's table. By default the main one, which for a study is \code{"shapley"}.}
\item{parm}{Inputs, by name or position. By default, all.}
\item{level}{It must be the \code{confidence} that the result was computed with. For another, use \code{update}.}
\item{formula.}{Changes to the formula, such as \code{. ~ . - run}.}
\item{evaluate}{\code{FALSE} returns the new call instead of running it.}
\item{\dots}{For \code{update}, the arguments to change.}
}
\details{
\code{fitted} gives each row's prediction by the fold that did not see it, so that the \code{residuals} are as large as
those of new rows. A residual is the output less that prediction. For an event or a class it starts from 1 or 0, and with
an \code{exposure} from the rate. Lifetimes are first completed, so that the residuals' mean allows for those
that were cut short; a single one is then no observed error.

\code{update} keeps the seed, so that only the changes move the result. It writes no \code{report}, \code{json} or
\code{excel} file unless it is given one.

Where \pkg{generics} or \pkg{broom} is installed, \code{tidy(result, index)} gives a row for each input: \code{term},
\code{estimate} and, if the result has them, \code{conf.low}, \code{conf.high}, \code{p.value} and \code{verdict}. The
p-value is adjusted; a study's is \code{p_conditional}. \code{glance(study)} gives the \code{scores}, the \code{promise} and
\code{nobs}.
}
\value{
\code{fitted} and \code{residuals} are shaped as the result of \code{\link[=predict.gsa_study]{predict}}, with a row for
each row in \code{subset}. As with \code{\link{na.exclude}}, a row that was not used or not held out has \code{NA}.

\code{coef} gives a named vector, and \code{confint} a matrix of two bounds. \code{nobs} gives the number of rows used,
by output if they differ. \code{formula} lists the inputs in the place of a dot.
}
\examples{
study <- gsa_analyze(Volume ~ ., trees, model = "linear")
confint(study)
plot(fitted(study), residuals(study))
coef(update(study, . ~ . - Height), "total")
}
