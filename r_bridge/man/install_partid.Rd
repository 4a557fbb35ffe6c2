\name{install_partid}
\alias{install_partid}
\alias{partid_available}
\title{Set up the Python core}
\description{
\code{install_partid} makes a Python environment, installs the core into it, and binds this
package to it. It is needed once, and not at all if the package came from \command{partid
install-r}. \code{partid_available} starts Python and says whether the core can be used.
}
\usage{
install_partid(source, envdir = NULL, python = NULL)
partid_available()
}
\arguments{
\item{source}{The path of partid's folder or wheel, or the URL of its git repository, which may end
  in \code{@tag}. It must be the same version as this package. partid is not on PyPI; its
  dependencies are fetched from there.}
\item{envdir}{The environment's folder. The default is inside
  \code{tools::R_user_dir("partid")}, where later installations of this package also look.}
\item{python}{The Python to make it from: 3.11 or later, with a shared library. The default is the
  first on the \env{PATH} that is recent enough.}
}
\details{
One R process holds one Python. If reticulate has started one already, or
\env{RETICULATE_PYTHON} names one, partid uses that, and the core must be installed there. A package
that was never bound uses the Python of the \command{partid} command on the \env{PATH}.
}
\value{
\code{install_partid} gives the path of the environment's Python, invisibly.
\code{partid_available} gives \code{TRUE} or \code{FALSE}.
}
\examples{
partid_available()
\dontrun{
install_partid("~/src/partid")
}
}
