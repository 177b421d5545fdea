# ssproj from R. This file needs nothing but base R, version 3.6 or later.
#
#   source("ssproj.R")
#   results <- ssproj_run("scenario.yaml", report = TRUE)
#   results$summary
#
#   ssproj_run("scenario.yaml", "fssb", threshold = c("min", "p25"), years = c(2030, 2050))
#   ssproj_run(list(stock = list(report = "Report.sso"), harvest = list(f_multiplier = 0.8)))
#   ssproj_read("results/scenario")

# Run a command of ssproj, and return its tables as a named list of data frames.
#
# scenario  The path of a scenario, or its keys as a nested list, whose paths start from the
#           working folder. For init, validate, bootstrap, merge and report, it is their path.
# command   Any command that `ssproj --help` lists, but schema.
# ...       The command's options, such as out = "folder" or set = list(tac = 4000).
ssproj_run <- function(scenario = NULL, command = "run", ...) {
  .ssproj$ask(list(command = command, subject = scenario, options = list(...)))
}

# Read the tables that a command has saved in a folder, and repeat its warnings.
ssproj_read <- function(folder) {
  .ssproj$ask(list(command = "read", subject = folder, options = list()))
}

.ssproj <- local({
  seconds_to_start <- 120
  seconds_to_stop <- 30

  fail <- function(...) stop(errorCondition(paste0(...), class = "ssproj_error"))

  find_program <- function() {
    named <- Sys.getenv("SSPROJ")
    program <- if (nzchar(named)) path.expand(named) else unname(Sys.which("ssproj"))
    if (!utils::file_test("-f", program)) {
      fail(
        if (nzchar(named)) paste0("SSPROJ is ", named, ", and there is no such program. ")
        else "The program ssproj is not on the PATH. ",
        "To install it, get uv (https://docs.astral.sh/uv/), and run `uv tool install .` in a ",
        "terminal, in ssproj's source folder. Then run `uv tool update-shell` and restart R, or ",
        "say where the program is: Sys.setenv(SSPROJ = \"path/to/ssproj\")."
      )
    }
    program <- file.path(normalizePath(dirname(program)), basename(program))
    if (suppressWarnings(system2(program, c("from-r", "--help"), FALSE, FALSE)) != 0) {
      fail(program, " does not start, or is an ssproj older than this file. Install it again.")
    }
    program
  }

  # On Linux, R puts its own libraries first for every program that it starts, and they can break
  # that program's Python. The folders that the user has named stay.
  users_libraries <- function(folders) {
    asking <- "unset LD_LIBRARY_PATH; . \"$R_HOME/etc$R_ARCH/ldpaths\"; echo \"$LD_LIBRARY_PATH\""
    own <- suppressWarnings(system2("/bin/sh", c("-c", shQuote(asking)), TRUE, FALSE))
    paste(setdiff(strsplit(folders, ":")[[1]], unlist(strsplit(own, ":"))), collapse = ":")
  }

  as_utf8 <- function(text) {
    # The C locale names no encoding, and its text is UTF-8 in practice.
    if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX") && Encoding(text) == "unknown") {
      Encoding(text) <- "UTF-8"
    }
    enc2utf8(text)
  }

  json_text <- function(text) {
    codes <- utf8ToInt(as_utf8(text))
    if (anyNA(codes)) fail("This text is not valid in its encoding: ", encodeString(text))
    letters <- intToUtf8(codes, multiple = TRUE)
    special <- codes < 32 | codes == 34 | codes == 92
    letters[special] <- sprintf("\\u%04x", codes[special])
    paste0("\"", paste(letters, collapse = ""), "\"")
  }

  # Names make a mapping, and list() is an empty one. A data frame is a list of its rows, each
  # without its NAs. A vector of length 1 is one value, unless it is wrapped in I() or list().
  json <- function(value, place) {
    if (is.null(value)) return("null")
    if (is.factor(value)) value <- as.character(value)
    if (!is.list(value) && !is.numeric(value) && !is.character(value) && !is.logical(value)) {
      fail(place, ": expected a number, a text or a list, not a ", class(value)[1])
    }
    if (is.data.frame(value)) {
      value <- lapply(seq_len(nrow(value)), function(row) {
        Filter(function(cell) !identical(is.na(cell), TRUE), lapply(value, `[[`, row))
      })
    }
    keys <- names(value)
    if (!is.null(keys) || identical(value, list())) {
      if (!all(nzchar(keys))) fail(place, ": either every entry has a name, or none has")
      entries <- vapply(seq_along(value), function(index) {
        inner <- json(value[[index]], paste0(place, "$", keys[index]))
        paste0(json_text(keys[index]), ":", inner)
      }, "")
      return(paste0("{", paste(entries, collapse = ","), "}"))
    }
    if (is.list(value) || length(value) != 1 || inherits(value, "AsIs")) {
      entries <- vapply(seq_along(value), function(index) {
        json(value[[index]], paste0(place, "[[", index, "]]"))
      }, "")
      return(paste0("[", paste(entries, collapse = ","), "]"))
    }
    if (is.na(value) || is.infinite(value)) fail(place, ": expected a value, not ", value)
    if (is.character(value)) return(json_text(value))
    if (is.logical(value)) tolower(value) else sprintf("%.17g", as.numeric(value))
  }

  read_rows <- function(path, classes) {
    modes <- lapply(unname(classes), vector)
    scan(path, modes, sep = ",", quote = "\"", na.strings = character(), quiet = TRUE,
         multi.line = FALSE, encoding = "UTF-8")
  }

  read_tables <- function(folder) {
    index <- read_rows(file.path(folder, "columns.csv"), rep("character", 3))
    tables <- unique(index[[1]])
    frames <- lapply(seq_along(tables), function(number) {
      own <- index[[1]] == tables[number]
      columns <- read_rows(file.path(folder, paste0(number, ".csv")), index[[3]][own])
      structure(columns, names = index[[2]][own], row.names = seq_along(columns[[1]]),
                class = "data.frame")
    })
    structure(frames, names = tables)
  }

  # Give a function that passes on the whole lines that a growing file has gained.
  follower <- function(path, show) {
    shown <- 0
    function() {
      bytes <- if (file.exists(path)) readBin(path, "raw", file.size(path)) else raw()
      end <- max(0, which(bytes == as.raw(10)))
      if (end > shown) {
        text <- gsub("\r", "", rawToChar(bytes[(shown + 1):end]), fixed = TRUE, useBytes = TRUE)
        Encoding(text) <- "UTF-8"
        shown <<- end
        show(text)
      }
    }
  }

  process_of <- function(folder) {
    path <- file.path(folder, "pid")
    if (file.exists(path)) as.integer(readLines(path)) else NA
  }

  is_running <- function(process) !is.na(suppressWarnings(tools::psnice(process)))

  # Wait until the program has answered, and say whether it has.
  wait_for <- function(folder, meanwhile = function() NULL, seconds = Inf) {
    began <- Sys.time()
    repeat {
      waited <- as.numeric(Sys.time() - began, units = "secs")
      process <- process_of(folder)
      is_gone <- if (is.na(process)) waited > seconds_to_start else !is_running(process)
      has_answered <- file.exists(file.path(folder, "messages.csv"))
      meanwhile()
      if (has_answered || is_gone || waited > seconds) return(has_answered)
      Sys.sleep(0.05)
    }
  }

  stop_program <- function(folder) {
    for (attempt in 1:100) if (is.na(process_of(folder))) Sys.sleep(0.05)
    process <- process_of(folder)
    if (!is.na(process) && tools::pskill(process, tools::SIGINT)) {
      wait_for(folder, seconds = seconds_to_stop)
    }
  }

  ask <- function(request) {
    if (length(request$options) && is.null(names(request$options))) {
      fail("Each option needs its name, as in report = TRUE.")
    }
    text <- sprintf(
      "{\"command\":%s,\"subject\":%s,\"options\":%s}", json(request$command, "command"),
      json(request$subject, "scenario"), json(request$options, "options")
    )
    libraries <- Sys.getenv("LD_LIBRARY_PATH")
    if (.Platform$OS.type == "unix" && nzchar(libraries)) {
      on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries))
      Sys.setenv(LD_LIBRARY_PATH = users_libraries(libraries))
    }
    program <- find_program()
    folder <- tempfile("ssproj")
    dir.create(folder)
    is_working <- FALSE
    on.exit(add = TRUE, {
      if (is_working) stop_program(folder)
      Sys.unsetenv("SSPROJ_EXCHANGE")
      unlink(folder, recursive = TRUE)
    })
    # Names and paths travel in this file, so no shell ever sees them.
    writeBin(charToRaw(text), file.path(folder, "request.json"))
    Sys.setenv(SSPROJ_EXCHANGE = folder)
    logs <- file.path(folder, c("output", "progress"))
    is_working <- TRUE
    system2(program, "from-r", stdout = logs[1], stderr = logs[2], wait = FALSE)
    output <- follower(logs[1], cat)
    progress <- follower(logs[2], function(text) message(text, appendLF = FALSE))
    has_answered <- wait_for(folder, function() {
      progress()
      output()
    })
    is_working <- FALSE
    if (!has_answered) fail("ssproj ended without an answer. Any cause that it gave is above.")

    messages <- read_rows(file.path(folder, "messages.csv"), rep("character", 2))
    warnings <- messages[[2]][messages[[1]] == "warning"]
    for (text in warnings) warning(warningCondition(text, class = "ssproj_warning"))
    errors <- messages[[2]][messages[[1]] == "error"]
    if (length(errors)) fail(paste(errors, collapse = "\n"))
    invisible(read_tables(folder))
  }

  list(ask = ask)
})
